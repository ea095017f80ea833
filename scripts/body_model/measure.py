"""Score a model on the corpus, by the corpus's own groups and measures."""

import runpy
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from scripts.body_model.examples import FITTED_SETS, Row, fold_of, read_signal
from tasks.common.signal import Signal
from tasks.count.auto import dsp
from tasks.count.auto.body.count import count_with
from tasks.count.auto.body.network import Model

# These subjects were not scored until the method and its thresholds were settled.
HELD_OUT_SETS = frozenset({"brajdic", "dsads", "voisard"})
HELD_OUT_FOLD = 2

Counts = list[tuple[Row, int]]


def at_rate(signal: Signal, rate_hz: float) -> Signal:
    """Sampled with no filter, as a phone does it."""
    times_s = np.arange(signal.start_s, signal.times_s[-1], 1 / rate_hz)
    acc = np.column_stack([np.interp(times_s, signal.times_s, axis) for axis in signal.acc_mps2.T])
    return Signal(rate_hz, acc, has_gravity=signal.has_gravity, start_s=signal.start_s)


def without_gravity(signal: Signal) -> Signal:
    gravity = dsp.lowpass(signal.acc_mps2, 0.3, signal.rate_hz)
    return replace(signal, acc_mps2=signal.acc_mps2 - gravity, has_gravity=False)


CONDITIONS: dict[str, Callable[[Signal], Signal]] = {
    "as recorded": lambda signal: signal,
    "at 20 Hz": lambda signal: at_rate(signal, 20),
    "at 10 Hz": lambda signal: at_rate(signal, 10),
    "without gravity": without_gravity,
}


def split_of(row: Row) -> str:
    if row["dataset"] in FITTED_SETS:
        return "fitted"
    held_out = row["dataset"] in HELD_OUT_SETS and fold_of(row) == HELD_OUT_FOLD
    return "held out" if held_out else "development"


def group_scores(corpus: Path, counts: Counts) -> dict[str, tuple[float, int]]:
    """Each group's error, and its number of recordings."""
    scorer = runpy.run_path(str(corpus / "score.py"))
    scores = {}
    for group, (error, _, _) in scorer["GROUPS"].items():
        if members := [each for each in counts if scorer["group_of"](each[0]) == group]:
            scores[group] = (error(members), len(members))
    return scores


def print_conditions(corpus: Path, rows: list[Row], model: Model) -> None:
    counts: dict[str, Counts] = {name: [] for name in CONDITIONS}
    for row in rows:
        signal = read_signal(corpus, row)
        for name, change in CONDITIONS.items():
            counts[name].append((row, count_with(change(signal), model).steps))
    for split in ("fitted", "development", "held out"):
        counts[split] = [each for each in counts["as recorded"] if split_of(each[0]) == split]
    _print(corpus, counts)


def print_cross_validation(corpus: Path, rows: list[Row], models: list[Model]) -> None:
    """`models[k]` was fitted without the subjects of fold k."""
    counts = [
        (row, count_with(read_signal(corpus, row), models[fold_of(row)]).steps) for row in rows
    ]
    fitted = [each for each in counts if split_of(each[0]) == "fitted"]
    _print(corpus, {"cross-validated, all sets": counts, "cross-validated, fitted sets": fitted})


def _print(corpus: Path, counts: dict[str, Counts]) -> None:
    for title, each in counts.items():
        print(title)
        for group, (error, recordings) in group_scores(corpus, each).items():
            print(f"  {group:20}{recordings:4}{error:9.2f}")
