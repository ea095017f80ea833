"""Labels for the leg's network: the landings of the leg that wears the sensor."""

from dataclasses import replace

import numpy as np

from scripts.step_model.examples import Example
from scripts.step_model.recordings import Row, on_leg
from tasks.common.signal import Floats, Signal
from tasks.count.auto.leg.count import count_leg
from tasks.count.auto.pulse.motion import GRID_HZ

_LAGS_S = np.arange(-0.5, 0.501, 0.02)
_SAME_STEP_S = 0.25
_COST_OF_SAME_LEG_TWICE = 0.8


def for_the_leg(row: Row, example: Example) -> tuple[Row, Example]:
    """Steps felt anywhere else are none of its own, which lets it tell where a sensor is."""
    if row["true_steps"] == "0":
        return row, example
    if not on_leg(row):
        return row | {"true_steps": "0", "activity": "elsewhere"}, Example(example.acc)
    if not len(example.steps_s):
        return row, example
    # The rules time a landing well, and the true steps say which of their movements are steps.
    landings_s = count_leg(Signal(GRID_HZ, example.acc), by_rules_alone=True).step_times_s
    if not len(landings_s):
        return row, replace(example, steps_s=np.empty(0))

    def nearest_s(times_s: Floats) -> Floats:
        order = np.interp(times_s, landings_s, np.arange(len(landings_s)))
        return landings_s[np.rint(order).astype(int)]

    lagged_s = example.steps_s + _LAGS_S[:, None]
    closeness = np.exp(-(((lagged_s - nearest_s(lagged_s)) / 0.2) ** 2))
    best = (closeness.mean(axis=1) - 0.05 * np.abs(_LAGS_S)).argmax()
    steps_s = lagged_s[best]
    if row["truth_counts"] == "both_feet":
        steps_s = steps_s[_in_turn(closeness[best] - 0.35)]
    near = np.abs(steps_s - nearest_s(steps_s)) < _SAME_STEP_S
    return row, replace(example, steps_s=np.unique(np.where(near, nearest_s(steps_s), steps_s)))


def _in_turn(evidence: Floats) -> np.ndarray:
    """Choose the steps with the most evidence, given that the legs nearly always take turns."""
    costs = _COST_OF_SAME_LEG_TWICE * np.eye(2)
    totals = np.column_stack([0 * evidence, evidence])
    for step in range(1, len(totals)):
        totals[step] += (totals[step - 1] - costs).max(axis=1)
    own = [int(totals[-1].argmax())]
    for earlier in totals[-2::-1]:
        own.append(int((earlier - costs[own[-1]]).argmax()))
    return np.array(own[::-1], bool)
