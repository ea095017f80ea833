"""The range that holds a session's true steps nine times in ten, and the warnings that it gives.

Each end's distance from the count is a weighted sum of a few terms, among them the counter's own
doubts. `python -m scripts.step_model calibrate` fits the weights to the errors made on people whom
the counter was not fitted on.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tasks.common.signal import Floats
from tasks.summarise.sources import Sources

CALIBRATION_FILE = Path(__file__).with_suffix(".json")
# A range is wide, or a count far from the truth, beyond the larger of these.
WIDE_STEPS, WIDE_SHARE = 20, 0.3
FAR_STEPS, FAR_SHARE = 3, 0.1


@dataclass(frozen=True)
class StepRange:
    """Both feet's steps. The session's count lies within it."""

    low: int
    high: int


class Evidence(NamedTuple):
    """What a range is worked out from, in steps of both feet."""

    kind: str  # "leg" or "body": each has its own calibration
    steps: int
    maybe_false: float
    maybe_missed: float

    def terms(self) -> Floats:
        """A row for the low end and one for the high end."""
        doubt = self.maybe_false + self.maybe_missed
        # A walk's first and last steps are always open to doubt; a still sensor's zero is not.
        ends = min(self.steps + doubt, 1)
        return np.array(
            [[ends, self.steps, doubt**0.5, own] for own in (self.maybe_false, self.maybe_missed)]
        )

    def range(self, weights: Floats) -> StepRange:
        below, above = np.rint((self.terms() * weights).sum(axis=1)).tolist()
        return StepRange(max(self.steps - int(below), 0), self.steps + int(above))


def evidence_of(sources: Sources) -> Evidence | None:
    doubts = [each.doubts for each in sources.sensors if each.doubts is not None]
    if sources.steps is None or len(doubts) < len(sources.sensors):
        return None
    steps = sources.weight * np.vstack(doubts)[:, 1]
    kind = "leg" if sources.sensors[0].on_leg else "body"
    return Evidence(kind, sources.steps, -steps[steps < 0].sum(), steps[steps > 0].sum())


def step_range(sources: Sources) -> StepRange | None:
    """None if the steps are unknown, or the method's errors have not been calibrated."""
    evidence = evidence_of(sources)
    weights = evidence and _calibration().get(sources.sensors[0].method, {}).get(evidence.kind)
    return evidence.range(np.array(weights)) if evidence and weights else None


@cache
def _calibration() -> dict[str, dict[str, list[list[float]]]]:
    """The weights of `Evidence.terms`, by method and kind."""
    weights: dict[str, dict[str, list[list[float]]]] = json.loads(CALIBRATION_FILE.read_bytes())
    return weights


def range_warnings(steps: int | None, likely: StepRange | None) -> list[str]:
    if steps is None or likely is None:
        return []
    if likely.high - likely.low <= max(WIDE_STEPS, WIDE_SHARE * steps):
        return []
    return [
        f"The count of {steps} steps is unsure: the true number is likely {likely.low} to "
        f"{likely.high}. Much of the movement was neither clearly steps nor clearly not."
    ]


def truth_warnings(steps: int | None, true_steps: int | None) -> list[str]:
    """Call it once the counting is over: no counter may see the truth."""
    if steps is None or true_steps is None:
        return []
    if abs(steps - true_steps) <= max(FAR_STEPS, FAR_SHARE * true_steps):
        return []
    halved_or_doubled = any(
        abs(steps - factor * true_steps) <= FAR_SHARE * factor * true_steps for factor in (0.5, 2)
    )
    advice = (
        "Check the placement, and that true_steps counts both feet's steps and not strides."
        if halved_or_doubled
        else "Check the placement, and that the recording covers the counted walk and no more."
    )
    return [f"{steps} steps were counted, but true_steps is {true_steps}. {advice}"]
