"""Tell a sensor on the lower leg from one anywhere else, by its signal."""

from collections.abc import Iterable

import numpy as np

from schemas.vocabulary import Position
from tasks.signal import Signal


def guess_position(signals: Iterable[Signal]) -> Position:
    for signal in signals:
        if signal.gyro_radps is not None:
            speed = np.linalg.norm(signal.gyro_radps, axis=1)
            if np.mean(speed > 4) > 0.05 and np.mean(speed < 0.6) > 0.2:
                return "foot"
    return "body"
