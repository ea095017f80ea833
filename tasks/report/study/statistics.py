"""The summary of one group's values, and the difference between two groups."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tasks.common.signal import Floats

# With two, Student's t is 12.7: the interval is wider than any value that the measure can take.
LEAST_FOR_INTERVAL = 3


@dataclass(frozen=True)
class Estimate:
    mean: float
    interval: tuple[float, float] | None  # at 95% confidence


@dataclass(frozen=True)
class Summary(Estimate):
    values: Floats  # ascending
    sd: float | None

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def quartiles(self) -> list[float]:
        """Interpolate between ranks, as pandas and R do."""
        ranks = [share * (self.n - 1) for share in (0.25, 0.5, 0.75)]
        return [float(each) for each in np.interp(ranks, np.arange(self.n), self.values)]

    @property
    def box(self) -> list[float]:
        """Give the quartiles between Tukey's whiskers: the last values within 1.5 IQR."""
        q1, median, q3 = self.quartiles
        reach = 1.5 * (q3 - q1)
        near = self.values[(self.values >= q1 - reach) & (self.values <= q3 + reach)]
        return [min(float(near[0]), q1), q1, median, q3, max(float(near[-1]), q3)]


def summarise(values: ArrayLike, independent: bool = True) -> Summary:
    """Use Student's t for the interval. Values that may be of one person get none."""
    ordered = np.sort(np.asarray(values, np.float64))
    n, mean = len(ordered), float(ordered.mean())
    sd = float(ordered.std(ddof=1)) if n > 1 else None
    if sd is None or n < LEAST_FOR_INTERVAL or not independent:
        return Summary(mean, None, ordered, sd)
    return Summary(mean, _interval(mean, sd / math.sqrt(n), n - 1), ordered, sd)


def difference(group: Summary, reference: Summary) -> Estimate:
    """Use Welch's interval, which does not take the two groups' spreads to be equal."""
    mean = group.mean - reference.mean
    if group.interval is None or reference.interval is None:
        return Estimate(mean, None)
    variances = [(float(each.values.var(ddof=1)) / each.n, each.n) for each in (group, reference)]
    total = sum(variance for variance, _ in variances)
    if total == 0:
        return Estimate(mean, (mean, mean))
    freedom = 1 / sum((variance / total) ** 2 / (n - 1) for variance, n in variances)
    return Estimate(mean, _interval(mean, math.sqrt(total), freedom))


def _interval(mean: float, standard_error: float, freedom: float) -> tuple[float, float]:
    from scipy.special import stdtrit

    half = float(stdtrit(freedom, 0.975)) * standard_error
    return mean - half, mean + half
