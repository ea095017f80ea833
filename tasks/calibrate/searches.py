"""The two ways to fit. Each studies every session once, then fits any subset of them cheaply."""

from dataclasses import dataclass
from itertools import product
from typing import Protocol

import numpy as np

from schemas.errors import UsageError
from schemas.method_settings import table_name
from schemas.settings import Settings
from tasks.calibrate.sessions import KnownSession, Values, count_with
from tasks.common.signal import Floats
from tasks.count.chunks import CHUNK_S, cut
from tasks.count.published.hills import find_hills
from tasks.normalise.recording import Recording

# So that one false step in a session of none is not an infinite error.
FEWEST_RATED_STEPS = 10
MOST_HILL_THRESHOLDS = 500

_INTERVALS_S = (0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8)
_THRESHOLDS_SD = (-0.5, -0.25, 0.0, 0.15, 0.3, 0.5, 0.75, 1.0, 1.25, 1.5)
GRIDS: dict[str, dict[str, tuple[float, ...]]] = {
    "adaptive-peaks": {"threshold_sd": _THRESHOLDS_SD, "min_interval_s": _INTERVALS_S},
    "autocorrelation": {"max_period_s": (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.5, 2.0, 3.0)},
    "zero-crossing": {"smoothing_s": tuple(step / 50 for step in range(1, 41))},
    "dynamic-angle": {"window_samples": (5, 7, 10, 14, 17, 20, 25, 30, 40, 55, 70, 100, 140, 200)},
    "height-peaks": {"threshold_sd": _THRESHOLDS_SD, "min_interval_s": _INTERVALS_S},
    "butterworth-peaks": {
        "prominence_g": (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0),
        "min_interval_s": _INTERVALS_S,
    },
    "madgwick": {"threshold_mps2": tuple(step / 5 for step in range(50, 71))},
}


class Search(Protocol):
    def study(self, session: KnownSession, recording: Recording) -> Floats | None:
        """Give what this session says about the parameters, or None if it says nothing."""

    def fit(self, mean_finding: Floats) -> Values:
        """Choose the parameters from the weighted mean of some sessions' findings."""


def error_pct(steps: int, true_steps: int) -> float:
    return 100 * abs(steps - true_steps) / max(true_steps, FEWEST_RATED_STEPS)


def search_for(settings: Settings) -> Search:
    method = settings.method[0]
    if len(settings.method) > 1 or method not in (*GRIDS, "static-angle"):
        raise UsageError(
            f"Calibration fits one method with thresholds, not {', '.join(settings.method)}.",
            f"Give --method one of static-angle, {', '.join(GRIDS)}.",
        )
    return HillSearch(settings) if method == "static-angle" else GridSearch(settings)


class GridSearch:
    """Try every combination, and take the one with the least weighted mean error."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        method = settings.method[0]
        table = getattr(settings.parameters, table_name(method))
        present: Values = {name: getattr(table, name) for name in GRIDS[method]}
        trials = [
            dict(zip(present, values, strict=True)) for values in product(*GRIDS[method].values())
        ]
        if method == "autocorrelation":
            trials = [each for each in trials if each["max_period_s"] > table.min_period_s]
        # Nearest to the present values first, so that a tie changes as little as it can.
        trials.sort(key=lambda trial: sum(abs(trial[name] - present[name]) for name in present))
        self.trials = [present, *trials]

    def study(self, session: KnownSession, recording: Recording) -> Floats:
        counts = (count_with(session, recording, self.settings, trial) for trial in self.trials)
        return np.array([error_pct(each.steps or 0, session.true_steps) for each in counts])

    def fit(self, mean_finding: Floats) -> Values:
        return self.trials[int(mean_finding.round(9).argmin())]


@dataclass(frozen=True)
class HillSearch:
    """As published: each session's own best pair of thresholds, then their weighted mean."""

    settings: Settings

    def study(self, session: KnownSession, recording: Recording) -> Floats | None:
        sources = count_with(session, recording, self.settings, {})
        found = (
            find_hills(chunk.signal(), self.settings.parameters.static_angle)
            for counted in sources.sensors
            for chunk in cut(counted.sensor.segments, 0, CHUNK_S)
        )
        pairs = [
            np.stack([hills.magnitude_mps2[hills.indices], hills.angle_deg[hills.indices]])
            for hills in found
            if hills is not None and len(hills.indices)
        ]
        if not pairs:
            return None
        sizes, angles = np.concatenate(pairs, axis=1)
        # Wherever it is worn, each sensor should pass a hill for every step of either foot.
        return best_thresholds(sizes, angles, session.true_steps * len(sources.sensors))

    def fit(self, mean_finding: Floats) -> Values:
        size, angle = mean_finding.round(4).tolist()
        return {"threshold_mps2": size, "threshold_deg": angle}


def best_thresholds(sizes: Floats, angles: Floats, steps: float) -> Floats:
    """Give the pair that lets the number of hills nearest `steps` pass; of ties, the central."""
    size_cuts, angle_cuts = _cuts(sizes), _cuts(angles)
    cells = np.histogram2d(sizes, angles, [size_cuts, angle_cuts])[0]
    passing = np.pad(cells[::-1].cumsum(axis=0)[::-1].cumsum(axis=1), ((0, 1), (1, 0)))
    misses = np.abs(passing - steps)
    ties = np.argwhere(misses == misses.min())
    size, angle = ties[np.linalg.norm(ties - ties.mean(axis=0), axis=1).argmin()]
    return np.array([size_cuts[size], angle_cuts[angle]])


def _cuts(values: Floats) -> Floats:
    """Thresholds between neighbouring values, and one past each end."""
    distinct = np.unique(values)
    between = (distinct[1:] + distinct[:-1]) / 2
    thinned = between[:: len(between) // MOST_HILL_THRESHOLDS + 1]
    return np.concatenate([[max(distinct[0] - 0.01, 0)], thinned, [distinct[-1] + 0.01]])
