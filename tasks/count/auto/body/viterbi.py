"""The best sequence of states, given a score for each state and a cost for each change."""

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats
from tasks.count.auto.dsp import Indices


@kernel
def best_path(scores: Floats, change_costs: Floats, spans: Indices) -> Indices:
    """`scores` is (rows, states). Each (start, stop) of `spans` is solved by itself."""
    rows, states = scores.shape
    path = np.zeros(rows, np.int64)
    came_from = np.zeros((rows, states), np.int64)
    totals = np.zeros((rows, states))
    dearest = change_costs.max()
    for span in range(len(spans)):
        start, stop = spans[span, 0], spans[span, 1]
        for row in range(start, stop):
            best, source = totals[row], came_from[row]
            if row > start:
                before = totals[row - 1]
                floor = -np.inf
                for state in range(states):
                    best[state] = -np.inf
                    floor = max(floor, before[state] - dearest)
                for earlier in range(states):
                    if before[earlier] < floor:  # even the dearest change from the leader is better
                        continue
                    for state in range(states):
                        total = before[earlier] - change_costs[earlier, state]
                        source[state] = earlier if total > best[state] else source[state]
                        best[state] = max(best[state], total)
            for state in range(states):
                best[state] += scores[row, state]
        for state in range(states):
            if totals[stop - 1, state] > totals[stop - 1, path[stop - 1]]:
                path[stop - 1] = state
        for row in range(stop - 1, start, -1):
            path[row - 1] = came_from[row, path[row]]
    return path
