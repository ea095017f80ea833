"""Time one peer on one saved signal. This runs in the peers' environment, without Footfall.

Loading, imports and a first call are left out of the time, as they are for Footfall.
"""

import json
import sys
import time

import numpy as np


def oak(acc_mps2, gyro_radps, rate_hz):
    from forest.oak.base import find_walking, preprocess_bout

    times_s = np.arange(len(acc_mps2)) / rate_hz
    x, y, z = acc_mps2.T / 9.80665

    def count():
        _, magnitude = preprocess_bout(times_s, x, y, z)
        return int(find_walking(magnitude).sum())

    return count


def gaitmap(acc_mps2, gyro_radps, rate_hz):
    """Stride segmentation alone, on axes that are already aligned: the least that counts."""
    import pandas as pd
    from gaitmap.stride_segmentation import BarthDtw
    from gaitmap.utils.coordinate_conversion import convert_left_foot_to_fbf

    columns = [f"{quantity}_{axis}" for quantity in ("acc", "gyr") for axis in "xyz"]
    table = pd.DataFrame(np.hstack([acc_mps2, np.degrees(gyro_radps)]), columns=columns)
    body_frame = convert_left_foot_to_fbf(table)
    return lambda: len(BarthDtw().segment(body_frame, sampling_rate_hz=rate_hz).stride_list_)


if __name__ == "__main__":
    name, file, repeat = sys.argv[1:]
    saved = np.load(file)
    peer = {"oak": oak, "gaitmap": gaitmap}[name]
    count = peer(saved["acc_mps2"], saved["gyro_radps"], float(saved["rate_hz"]))
    steps = count()
    times_s = []
    for _ in range(int(repeat)):
        started_s = time.process_time()
        count()
        times_s.append(time.process_time() - started_s)
    print(json.dumps([min(times_s), steps]))
