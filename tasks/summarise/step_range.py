"""The range that holds a session's true steps nine times in ten, and the warnings that it gives."""

from dataclasses import dataclass

from tasks.summarise.sources import Sources

# A range is wide, or a count far from the truth, beyond the larger of these.
WIDE_STEPS, WIDE_SHARE = 20, 0.3
FAR_STEPS, FAR_SHARE = 3, 0.1


@dataclass(frozen=True)
class StepRange:
    """Both feet's steps. The session's count lies within it."""

    low: int
    high: int


def step_range(sources: Sources) -> StepRange | None:
    """None if the steps are unknown, or the method's errors have not been calibrated."""
    return None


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
