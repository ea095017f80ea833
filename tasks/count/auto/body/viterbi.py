"""The best sequence of states, given a score for each state and a cost for each change."""

import numpy as np

from tasks.compiled import kernel
from tasks.count.auto.dsp import Indices
from tasks.signal import Floats


@kernel
def best_path(scores: Floats, change_costs: Floats, spans: Indices) -> Indices:
    """`scores` is (rows, states). Each (start, stop) of `spans` is solved by itself."""
    rows, states = scores.shape
    path = np.zeros(rows, np.int64)
    came_from = np.zeros((rows, states), np.int64)
    totals = np.zeros((rows, states))
    for span in range(len(spans)):
        start, stop = spans[span, 0], spans[span, 1]
        for row in range(start, stop):
            for state in range(states):
                best = 0.0 if row == start else -np.inf
                for earlier in range(states if row > start else 0):
                    total = totals[row - 1, earlier] - change_costs[state, earlier]
                    if total > best:
                        best = total
                        came_from[row, state] = earlier
                totals[row, state] = best + scores[row, state]
        for state in range(states):
            if totals[stop - 1, state] > totals[stop - 1, path[stop - 1]]:
                path[stop - 1] = state
        for row in range(stop - 1, start, -1):
            path[row - 1] = came_from[row, path[row]]
    return path
