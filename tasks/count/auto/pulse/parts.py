"""Skip the stretches in which the sensor is still, which are most of a day."""

import numpy as np

from tasks.common.signal import Signal
from tasks.count.auto import dsp
from tasks.count.chunks import rows_of

# The shortest signal that the networks were fitted on.
_SHORTEST_S = 3.0
# Half of what the faintest steps of the fitted sets move the acceleration within a second.
_MOVING_RANGE_MPS2 = 0.5
# Stillness kept either side of a movement, so that its first and last steps have neighbours.
_LEAD_IN_S = 3
# Each part has a fixed cost, about that of counting this much.
_LONGEST_JOINED_REST_S = 20


def moving_parts(signal: Signal) -> list[Signal]:
    if signal.duration_s < _SHORTEST_S or len(signal) < 2:
        return []
    second = max(round(signal.rate_hz), 1)
    # Fixed to session time, so that overlapping chunks get the same parts.
    skip = -round(signal.start_s * signal.rate_hz) % second
    moving = np.flatnonzero(dsp.block_ranges(signal.acc_mps2[skip:], second) > _MOVING_RANGE_MPS2)
    if not len(moving):
        return []
    breaks = np.diff(moving) > _LONGEST_JOINED_REST_S + 2 * _LEAD_IN_S
    starts = skip + (moving[np.append(True, breaks)] - _LEAD_IN_S) * second
    stops = skip + (moving[np.append(breaks, True)] + 1 + _LEAD_IN_S) * second
    bounds = zip(starts.tolist(), stops.tolist(), strict=True)
    return [rows_of(signal, max(start, 0), stop) for start, stop in bounds]
