"""Fit the default counter's networks, and measure them on people that they were not fitted on.

    python -m scripts.step_model compare WORK          the designs, side by side
    python -m scripts.step_model cross-validate WORK   the scorers' tables, and the range's coverage
    python -m scripts.step_model conditions WORK       at 10 Hz, and without gravity or gyroscope
    python -m scripts.step_model fit WORK              writes the weights that ship
    python -m scripts.step_model calibrate WORK        writes the calibration of the range

WORK is a folder that keeps what has been worked out (2.5 GB); empty it after changing the code.
Run this from the repository's root, with the extra `neural` installed. The recordings are the
folders corpus/ and daily/ in FOOTFALL_TEST_DATA, by default ../shared.
"""

import argparse
from pathlib import Path

from scripts.step_model import held_out, ranges, scores, thresholds
from scripts.step_model.designs import DESIGNS
from scripts.step_model.fit import write_model
from scripts.step_model.recordings import DATA, FOLDS
from scripts.step_model.workshop import SHIPPED_DESIGN, Workshop
from tasks.count.auto.pulse.network import WEIGHTS_FOLDER

UPDATES = {"body": 7500, "leg": 1500}
COMPARED_UPDATES = 1500


def write_weights(work: Path, left_out: int | None, folder: Path) -> None:
    """Neither the networks nor the threshold see the people of the fold `left_out`."""
    body = Workshop(work, "body")
    trials = thresholds.try_thresholds(body, SHIPPED_DESIGN, UPDATES["body"])
    chosen = thresholds.best_threshold(body, trials, left_out)
    for part, threshold in (("body", chosen), ("leg", thresholds.LEG_THRESHOLD)):
        network = Workshop(work, part).network(SHIPPED_DESIGN, UPDATES[part], left_out)
        write_model(network, threshold, folder / f"{part}.npz")
    print(f"Wrote {folder}, with the body's threshold at {chosen:.3f}.", flush=True)


def write_folds(work: Path) -> None:
    for fold in range(FOLDS):
        write_weights(work, fold, work / f"without-{fold}")


def outcomes(work: Path) -> dict[str, list[held_out.Outcome]]:
    write_folds(work)
    return Workshop(work, "body").kept("outcomes", lambda: held_out.count_all(work))


def compare(work: Path) -> None:
    body, columns = Workshop(work, "body"), {}
    for design, with_rules in [*((name, False) for name in DESIGNS), (SHIPPED_DESIGN, True)]:
        trials = thresholds.try_thresholds(body, design, COMPARED_UPDATES, with_rules)
        times_s = thresholds.held_out_steps_s(body, trials)
        groups = scores.score_groups(body.rows, {k: len(each) for k, each in times_s.items()})
        errors = {group: score.error for group, score in groups.items()}
        columns[design + " and rules" * with_rules] = errors | scores.timing_f1(body.rows, times_s)
    scores.print_table(columns)


def cross_validate(work: Path) -> None:
    counted = outcomes(work)
    for name, each in counted.items():
        print(f"\nWith the placement {name}:", flush=True)
        held_out.run_scorers(each, work / name)
    ranges.print_coverage(counted["stated"])


def conditions(work: Path) -> None:
    write_folds(work)
    scores.print_table(held_out.errors_by_condition(work))


JOBS = {
    "compare": compare,
    "cross-validate": cross_validate,
    "conditions": conditions,
    "fit": lambda work: write_weights(work, None, WEIGHTS_FOLDER),
    "calibrate": lambda work: ranges.write_calibration(outcomes(work)["stated"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("job", choices=JOBS)
    parser.add_argument("work", type=Path, metavar="WORK")
    arguments = parser.parse_args()
    if not all((DATA / name / "manifest.csv").is_file() for name in ("corpus", "daily")):
        parser.error(f"No corpus/ and daily/ in {DATA}. Set FOOTFALL_TEST_DATA to their folder.")
    JOBS[arguments.job](arguments.work)


if __name__ == "__main__":
    main()
