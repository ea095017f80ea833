"""Count each recording with Footfall itself, but with weights fitted without that person."""

import csv
import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from schemas.settings import Settings
from scripts.step_model.conditions import CONDITIONS
from scripts.step_model.recordings import DATA, FOLDS, Row, all_rows, on_leg, path_of, read_signal
from scripts.step_model.scores import score_groups
from tasks.common.signal import Floats
from tasks.count.auto.body import count_body
from tasks.count.auto.leg import count_leg
from tasks.count.auto.pulse import network
from tasks.count.sensor import count_sensor
from tasks.pipeline import count_path
from tasks.summarise.sources import choose_sources
from tasks.summarise.step_range import Evidence, evidence_of


@dataclass(frozen=True)
class Outcome:
    row: Row
    times_s: Floats  # the sensor's own steps
    on_leg: bool  # as it was counted
    evidence: Evidence

    @property
    def scored_times_s(self) -> list[float]:
        """The scorers go by the true placement, so a wrong guess is put as the user sees it."""
        times_s = self.times_s.tolist()
        if self.on_leg == on_leg(self.row):
            return times_s
        return sorted(times_s * 2) if self.on_leg else times_s[::2]


def each_row(folder: Path) -> Iterator[Row]:
    """While a row is handled, the counter has the weights in `folder` for that row's fold."""
    for fold in range(FOLDS):
        with patch.object(network, "WEIGHTS_FOLDER", folder / f"without-{fold}"):
            network.shipped_model.cache_clear()
            yield from (row for row in all_rows() if int(row["fold"]) == fold)
    network.shipped_model.cache_clear()


def count_all(folder: Path) -> dict[str, list[Outcome]]:
    outcomes: dict[str, list[Outcome]] = {"stated": [], "guessed": []}
    for row in each_row(folder):
        (session,) = count_path(path_of(row), Settings(placement=row["placement"]))
        guessed = count_sensor(session.recording.sensors[0], "auto", Settings())
        for kept, counted in zip(outcomes.values(), (session.counted[0], guessed), strict=True):
            evidence = evidence_of(choose_sources([counted], "auto"))
            kept.append(Outcome(row, counted.step_times_s, counted.on_leg, evidence))
    return outcomes


def run_scorers(outcomes: list[Outcome], stem: Path) -> None:
    times_s = {each.row["id"]: each.scored_times_s for each in outcomes}
    stem.with_suffix(".json").write_text(json.dumps(times_s), encoding="utf-8")
    with stem.with_suffix(".csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("id", "steps"), *((k, len(v)) for k, v in times_s.items())])
    for folder, suffix in (("daily", ".json"), ("corpus", ".csv")):
        command = [sys.executable, DATA / folder / "score.py", stem.with_suffix(suffix)]
        subprocess.run(command, check=False)


def errors_by_condition(folder: Path) -> dict[str, dict[str, float]]:
    """From the acceleration alone, so feet lose their gyroscopes too."""
    counts: dict[str, dict[str, float]] = {name: {} for name in CONDITIONS}
    for row in each_row(folder):
        signal = read_signal(row)
        for name, change in CONDITIONS.items():
            poorer = change(signal)
            steps = 2 * count_leg(poorer).steps if on_leg(row) else count_body(poorer, "body").steps
            counts[name][row["id"]] = steps
    return {
        name: {group: score.error for group, score in score_groups(all_rows(), each).items()}
        for name, each in counts.items()
    }
