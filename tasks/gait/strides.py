"""What measuring gives: one entry per counted step of a leg."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from schemas.stride_reasons import Reason
from tasks.common.signal import Floats


@dataclass(frozen=True)
class Strides:
    """One leg's strides, in order. Times are from the session's start, and NaN is unknown."""

    landing_s: Floats
    toe_off_s: Floats
    length_m: Floats
    turn_deg: Floats  # of the foot, anticlockwise from above
    veer_deg: Floats  # of the line of travel, from that of the stride before
    reason: NDArray[np.int64]  # a Reason

    def __len__(self) -> int:
        return len(self.landing_s)

    @classmethod
    def unmeasured(cls, landing_s: Floats, reason: Reason) -> "Strides":
        toe_off_s, length_m, turn_deg, veer_deg = np.full((4, len(landing_s)), np.nan)
        reasons = np.full(len(landing_s), reason.value)
        return cls(landing_s.copy(), toe_off_s, length_m, turn_deg, veer_deg, reasons)

    def put(self, rows: slice, source: "Strides", source_rows: slice) -> None:
        for each in fields(self):
            getattr(self, each.name)[rows] = getattr(source, each.name)[source_rows]
