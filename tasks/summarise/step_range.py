"""The range that holds a session's true steps nine times in ten, and the warnings that it gives.

Each end's distance from the count is a weighted sum of a few terms, among them the counter's own
doubts. `python -m scripts.step_model calibrate` fits the weights to the errors made on people whom
the counter was not fitted on.

Every term is a sum over timed items, or the root of one. So the range of any stretch of time, such
as a day, follows from that stretch alone, however the recording was cut into files.
"""

import json
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from tasks.common.signal import Floats
from tasks.count.auto.body.bouts import bout_bounds
from tasks.summarise.bouts import find_bouts
from tasks.summarise.sources import Sources
from tasks.summarise.warnings import LONGEST_TEST_S

CALIBRATION_FILE = Path(__file__).with_suffix(".json")
# A range is wide, or a count far from the truth, beyond the larger of these.
WIDE_STEPS, WIDE_SHARE = 20, 0.3
FAR_STEPS, FAR_SHARE = 3, 0.1
# In a long recording, less than a minute's walking is not worth a warning.
WIDE_STEPS_IF_LONG = 100
# A short walk that may be no walk at all is worth one sooner.
WIDE_STEPS_IF_NONE_IS_SURE = 10
# Doubts of over this many steps make one stretch, until they pause for this long.
NOTABLE_DOUBT_STEPS, PAUSE_IN_DOUBT_S = 0.1, 3.0
# Which terms are the root of their sum, as errors that are independent of each other add up.
IS_ROOT = np.array([False, False, True, False, False])
# An end lies from the count by the sum of its steps, plus the root of the sum of its variance.
MARGINS = ("fewer_steps", "more_steps", "fewer_variance", "more_variance")


@dataclass(frozen=True)
class StepRange:
    """Both feet's steps. The session's count lies within it."""

    low: int
    high: int
    # A row per item of the evidence: its time, and what it adds to each of `MARGINS`.
    margins: Floats = field(default_factory=lambda: np.empty((0, 5)), compare=False, repr=False)


@dataclass(frozen=True)
class Evidence:
    """What a range is worked out from, in steps of both feet."""

    kind: str  # "leg" or "body": each has its own calibration
    steps: int
    times_s: Floats  # of the items: bouts, steps, doubts and disputes
    # What each item adds, at the low end and at the high end, to the terms: bouts (whose first and
    # last steps are always open to doubt), steps, all doubt, and the doubt and the disputed steps
    # on that end's side.
    amounts: Floats

    @cached_property
    def _totals(self) -> Floats:
        return np.asarray(self.amounts.sum(axis=0))

    def terms(self) -> Floats:
        """A row for the low end and one for the high end."""
        return np.where(IS_ROOT, np.sqrt(self._totals), self._totals)

    def range(self, weights: Floats) -> StepRange:
        below, above = np.rint((self.terms() * weights).sum(axis=1)).tolist()
        return StepRange(max(self.steps - int(below), 0), self.steps + int(above))

    def margins(self, weights: Floats) -> Floats:
        """As `StepRange.margins`."""
        plain = (self.amounts * weights)[..., ~IS_ROOT].sum(axis=-1)
        variances = (self.amounts * weights**2)[..., IS_ROOT].sum(axis=-1)
        return np.column_stack([self.times_s, plain, variances])


def evidence_of(sources: Sources) -> Evidence | None:
    doubts = [each.doubts for each in sources.sensors if each.doubts is not None]
    if sources.steps is None or len(doubts) < len(sources.sensors):
        return None
    bouts_s = np.array([bout.start_s for bout in find_bouts(sources) or ()])
    steps_s = np.concatenate(
        [each.step_times_s for each in sources.sensors if each.step_times_s is not None]
    )
    doubts_s, doubted = np.vstack(doubts).T
    maybe_false, maybe_missed = sources.weight * np.maximum([-doubted, doubted], 0)
    disputes_s, disputed = np.vstack([each.disputes for each in sources.sensors]).T

    items_s = (bouts_s, steps_s, doubts_s, disputes_s)
    times_s = np.concatenate(items_s)
    amounts = np.zeros((len(times_s), 2, len(IS_ROOT)))
    starts = np.cumsum([len(each) for each in items_s[:-1]])
    of_bouts, of_steps, of_doubts, of_disputes = np.split(amounts, starts)
    of_bouts[:, :, 0] = 1
    of_steps[:, :, 1] = sources.weight
    of_doubts[:, :, 2] = (maybe_false + maybe_missed)[:, None]
    of_doubts[:, :, 3] = np.column_stack([maybe_false, maybe_missed])
    of_disputes[:, :, 4] = sources.weight * np.maximum([-disputed, disputed], 0).T
    kind = "leg" if sources.sensors[0].on_leg else "body"
    return Evidence(kind, sources.steps, times_s, amounts)


def step_range(sources: Sources) -> StepRange | None:
    """None if the steps are unknown, or the method's errors have not been calibrated."""
    evidence = evidence_of(sources)
    weights = evidence and _calibration().get(sources.sensors[0].method, {}).get(evidence.kind)
    if not (evidence and weights):
        return None
    return replace(evidence.range(np.array(weights)), margins=evidence.margins(np.array(weights)))


@cache
def _calibration() -> dict[str, dict[str, list[list[float]]]]:
    """The weights of `Evidence.terms`, by method and kind."""
    weights: dict[str, dict[str, list[list[float]]]] = json.loads(CALIBRATION_FILE.read_bytes())
    return weights


def range_warnings(
    steps: int | None,
    likely: StepRange | None,
    wear_s: float = 0,
    disputed: float = 0,
    rate_doubt: str = "",
) -> list[str]:
    """Warn of a wide range. Disputed steps count double, as they are right or wrong all at once."""
    if steps is None or likely is None:
        return []
    if wear_s > LONGEST_TEST_S:
        wide_steps = WIDE_STEPS_IF_LONG
    elif steps and likely.low == 0:
        wide_steps = WIDE_STEPS_IF_NONE_IS_SURE
    else:
        wide_steps = WIDE_STEPS
    width = likely.high - likely.low
    if width + disputed <= max(wide_steps, WIDE_SHARE * steps):
        return []
    if disputed > width / 2:
        cause = "may be a walk, or another rhythm such as cycling"
    else:
        cause = "was neither clearly steps nor clearly not"
    return [
        f"The count of {steps} steps is unsure: the true number is likely {likely.low} to "
        f"{likely.high}. Some of the movement {cause}{_worst_stretch(likely)}. Look at it "
        f"with --plot or in review, and cut out what was not walking. {rate_doubt}".strip()
    ]


def _worst_stretch(likely: StepRange) -> str:
    """Name the stretch without a pause that adds most to the range's width."""
    times_s, fewer_steps, more_steps = likely.margins[np.argsort(likely.margins[:, 0]), :3].T
    widths = fewer_steps + more_steps
    times_s, widths = times_s[widths > NOTABLE_DOUBT_STEPS], widths[widths > NOTABLE_DOUBT_STEPS]
    stretches = [slice(*bounds) for bounds in bout_bounds(times_s, PAUSE_IN_DOUBT_S)]
    if not stretches:
        return ""
    worst_s = times_s[max(stretches, key=lambda stretch: widths[stretch].sum())]
    return f", most of all from {np.floor(worst_s[0]):.0f} s to {np.ceil(worst_s[-1]):.0f} s"


def disputed_steps(sources: Sources) -> float:
    """How many steps a second opinion would add or take away."""
    return sources.weight * sum(
        float(np.abs(each.disputes[:, 1]).sum()) for each in sources.sensors
    )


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
