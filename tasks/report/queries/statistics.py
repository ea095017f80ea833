"""The summary of one group's values."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tasks.common.signal import Floats

NO_LIMITS = (-math.inf, math.inf)


@dataclass(frozen=True)
class Summary:
    values: Floats  # ascending
    mean: float
    interval: tuple[float, float] | None  # 95% confidence interval of the mean; None for one value

    @property
    def drawn_interval(self) -> tuple[float, float] | None:
        """Give the interval, unless it is of two values: that one would dwarf the chart."""
        return self.interval if len(self.values) > 2 else None

    @property
    def box(self) -> list[float]:
        """Give the quartiles between Tukey's whiskers: the last values within 1.5 IQR."""
        q1, median, q3 = np.percentile(self.values, [25, 50, 75]).tolist()
        reach = 1.5 * (q3 - q1)
        near = self.values[(self.values >= q1 - reach) & (self.values <= q3 + reach)]
        return [min(float(near[0]), q1), q1, median, q3, max(float(near[-1]), q3)]


def summarise(values: ArrayLike, limits: tuple[float, float] = NO_LIMITS) -> Summary:
    """Use Student's t for the interval, cut to the values that the measure can take."""
    from scipy.special import stdtrit

    ordered = np.sort(np.asarray(values, np.float64))
    count, mean = len(ordered), float(ordered.mean())
    if count < 2:
        return Summary(ordered, mean, None)
    half = float(stdtrit(count - 1, 0.975) * ordered.std(ddof=1)) / math.sqrt(count)
    return Summary(ordered, mean, (max(mean - half, limits[0]), min(mean + half, limits[1])))
