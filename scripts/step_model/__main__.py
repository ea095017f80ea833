"""Fit the default counter's networks, and measure them on people that they were not fitted on.

    python -m scripts.step_model cross-validate WORK   the scorers' tables, and the range's coverage
    python -m scripts.step_model stages WORK           what the rules and the second opinion add
    python -m scripts.step_model unshown WORK          movements of a kind that no fit was shown
    python -m scripts.step_model conditions WORK       at 10 Hz, and without gravity or gyroscope
    python -m scripts.step_model fit WORK              writes the weights that ship
    python -m scripts.step_model calibrate WORK        writes the calibration of the range

WORK is a folder that keeps what has been worked out (10 GB); empty it after changing the code.
Run this from the repository's root, with the extra `neural` installed. The recordings are the
folders corpus/, daily/ and unfamiliar/ in FOOTFALL_TEST_DATA, by default ../shared.
"""

import argparse
from pathlib import Path

from scripts.step_model import held_out, ranges, scores
from scripts.step_model.fit import write_model
from scripts.step_model.recordings import DATA, FOLDERS, FOLDS, UNSHOWN_SETS, LeftOut
from scripts.step_model.workshop import Workshop
from tasks.count.auto.pulse.network import WEIGHTS_FOLDER


def write_weights(work: Path, left_out: LeftOut, folder: Path) -> None:
    for part in ("body", "leg"):
        write_model(Workshop(work, part).model(left_out), folder / f"{part}.npz")
    print(f"Wrote {folder}.", flush=True)


def write_folds(work: Path) -> None:
    for fold in FOLDS:
        write_weights(work, (fold,), held_out.weights_folder(work, (fold,)))


def outcomes(work: Path) -> dict[str, list[held_out.Outcome]]:
    write_folds(work)
    return Workshop(work, "body").kept("outcomes", lambda: held_out.count_all(work))


def stages(work: Path) -> None:
    write_folds(work)
    scores.print_errors(*held_out.counts_by_stage(work))


def cross_validate(work: Path) -> None:
    counted = outcomes(work)
    likely = {
        name: ranges.held_out_ranges(each, counted["stated"]) for name, each in counted.items()
    }
    for name, each in counted.items():
        print(f"\nWith the placement {name}:", flush=True)
        held_out.run_scorers(each, likely[name], work / name)
    ranges.print_coverage(counted["stated"], likely["stated"])


def unshown(work: Path) -> None:
    others = [each for each in outcomes(work)["stated"] if each.row["dataset"] not in UNSHOWN_SETS]
    write_weights(work, UNSHOWN_SETS, held_out.weights_folder(work, UNSHOWN_SETS))
    ranges.print_false_certainty(held_out.count_unshown(work), others)


def conditions(work: Path) -> None:
    write_folds(work)
    scores.print_errors(*held_out.counts_by_condition(work))


JOBS = {
    "cross-validate": cross_validate,
    "stages": stages,
    "unshown": unshown,
    "conditions": conditions,
    "fit": lambda work: write_weights(work, (), WEIGHTS_FOLDER),
    "calibrate": lambda work: ranges.write_calibration(outcomes(work)["stated"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("job", choices=JOBS)
    parser.add_argument("work", type=Path, metavar="WORK")
    arguments = parser.parse_args()
    if not all((DATA / name / "manifest.csv").is_file() for name in FOLDERS):
        parser.error(f"{DATA} lacks one of {FOLDERS}. Set FOOTFALL_TEST_DATA to their folder.")
    JOBS[arguments.job](arguments.work)


if __name__ == "__main__":
    main()
