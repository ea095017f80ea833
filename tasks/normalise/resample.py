"""Values between rows, by a cubic that widens into a low-pass filter where rows are skipped."""

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats
from tasks.common.spool import Spool


def values_at(xyz: Spool, rows: Floats, first_row: int, stop_row: int) -> Floats:
    """Give values at all but the outer two of `rows`, from rows `first_row` to `stop_row` alone.

    The outer two only tell the spacing, so that the result does not depend on how it is chunked.
    """
    widths = np.maximum((rows[2:] - rows[:-2]) / 2, 1.0)
    reach = int(2 * widths.max()) + 2
    start, stop = max(int(rows[1]) - reach, first_row), min(int(rows[-2]) + reach, stop_row)
    source = xyz.read(start, stop).view()
    source.flags.writeable = False  # as when read from disk, so that one compiled kernel serves
    return _convolve(source, rows[1:-1] - start, widths)


@kernel
def _convolve(xyz: Floats, rows: Floats, widths: Floats) -> Floats:
    values = np.empty((len(rows), 3))
    last = len(xyz) - 1
    for out in range(len(rows)):
        centre, width = rows[out], widths[out]
        x = y = z = total = 0.0
        for row in range(int(np.floor(centre - 2 * width)) + 1, int(centre + 2 * width) + 1):
            away = abs(row - centre) / width
            if away < 1:  # Catmull-Rom
                weight = (1.5 * away - 2.5) * away * away + 1
            else:
                weight = ((-0.5 * away + 2.5) * away - 4) * away + 2
            held = min(max(row, 0), last)
            x += weight * xyz[held, 0]
            y += weight * xyz[held, 1]
            z += weight * xyz[held, 2]
            total += weight
        values[out, 0], values[out, 1], values[out, 2] = x / total, y / total, z / total
    return values
