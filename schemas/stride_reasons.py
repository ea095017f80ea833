"""Why a stride has no length."""

from enum import IntEnum


class Reason(IntEnum):
    MEASURED = 0
    NO_REST = 1
    CLIPPED = 2
    GAP = 3
    DRIFT = 4
    NO_GYROSCOPE = 5
    NO_GRAVITY = 6
    LOW_RATE = 7
    SHANK = 8
    OTHER_METHOD = 9


# As the `strides` table spells them, and in words for a page or a warning.
REASON_TEXTS = {
    "no_rest": "the foot did not come to rest",
    "clipped": "the sensor was at the end of its range",
    "gap": "the data starts, stops or has a gap within the stride",
    "drift": "the gyroscope and the accelerometer disagree",
    "no_gyroscope": "there is no gyroscope",
    "no_gravity": "the acceleration lacks gravity",
    "low_rate": "the rate is too low",
    "shank": "the sensor is on the shank, or moves as one does",
    "other_method": "the steps were not counted by the method auto",
}
