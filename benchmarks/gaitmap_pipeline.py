"""Time gaitmap's whole pipeline on one saved foot. This runs in the peers' environment.

Loading, imports and a first call are left out of the time, as they are for Footfall. So is
aligning the axes, which gaitmap needs and Footfall does not.
"""

import json
import sys
import time
import warnings

import numpy as np
import pandas as pd
from gaitmap.event_detection import RamppEventDetection
from gaitmap.parameters import SpatialParameterCalculation, TemporalParameterCalculation
from gaitmap.stride_segmentation import BarthDtw
from gaitmap.trajectory_reconstruction import StrideLevelTrajectory
from gaitmap.utils.coordinate_conversion import convert_left_foot_to_fbf


def stride_lengths_m(table, rate_hz):
    rate = {"sampling_rate_hz": rate_hz}
    body_frame = convert_left_foot_to_fbf(table)
    strides = BarthDtw().segment(body_frame, **rate).stride_list_
    events = RamppEventDetection().detect(body_frame, strides, **rate).min_vel_event_list_
    path = StrideLevelTrajectory().estimate(table, events, **rate)
    TemporalParameterCalculation().calculate(events, **rate)
    spatial = SpatialParameterCalculation().calculate(
        events, path.position_, path.orientation_, **rate
    )
    return spatial.parameters_["stride_length"]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    file, repeat = sys.argv[1:]
    saved = np.load(file)
    columns = [f"{quantity}_{axis}" for quantity in ("acc", "gyr") for axis in "xyz"]
    values = np.hstack([saved["acc_mps2"], np.degrees(saved["gyro_radps"])])
    arguments = pd.DataFrame(values, columns=columns), float(saved["rate_hz"])
    lengths_m = stride_lengths_m(*arguments)
    times_s = []
    for _ in range(int(repeat)):
        started_s = time.process_time()
        stride_lengths_m(*arguments)
        times_s.append(time.process_time() - started_s)
    print(json.dumps([min(times_s), len(lengths_m)]))
