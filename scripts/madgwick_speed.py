"""Time the compiled Madgwick filter against ahrs on one simulated walk, and compare the results."""

from functools import partial
from timeit import repeat

import numpy as np
from ahrs.filters import Madgwick

from tasks.count.published.orientation import madgwick
from tasks.simulate import gait

if __name__ == "__main__":
    signal = gait.record(gait.walk(170), "wrist")
    field_ut = np.random.default_rng(0).normal([20, 0, -44], 1, signal.acc_mps2.shape)
    for label, field in (("without magnetometer", None), ("with magnetometer", field_ut)):
        arrays = signal.gyro_radps, signal.acc_mps2, field
        ours = partial(madgwick, *arrays, signal.rate_hz)
        theirs = partial(Madgwick, *arrays, frequency=signal.rate_hz)
        difference = np.abs(ours() - theirs().Q).max()
        ratio = min(repeat(theirs, number=1, repeat=2)) / min(repeat(ours, number=1, repeat=20))
        print(f"{label}: {ratio:.0f} times as fast, largest difference {difference:.1e}")
