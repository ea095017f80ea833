"""Refit the body counter's model, or measure it on people that it was not fitted on.

    python -m scripts.body_model fit [--out FILE]     writes the model that ships
    python -m scripts.body_model measure              by split, by rate and without gravity
    python -m scripts.body_model cross-validate       refits three times, leaving out subjects

Run it from the repository's root. The corpus is the folder corpus/ in FOOTFALL_TEST_DATA, by
default ../shared.
"""

import argparse
import os
from pathlib import Path

from scripts.body_model import measure
from scripts.body_model.examples import FITTED_SETS, FOLDS, body_rows, fold_of, read_example
from scripts.body_model.fit import fit_from
from scripts.body_model.model_file import write_model
from tasks.count.auto.body.network import MODEL_FILE, load_model

ROOT = Path(__file__).resolve().parents[2]
CORPUS = Path(os.environ.get("FOOTFALL_TEST_DATA", ROOT.parent / "shared")).resolve() / "corpus"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("job", choices=["fit", "measure", "cross-validate"])
    parser.add_argument("--out", type=Path, default=MODEL_FILE, metavar="FILE")
    parser.add_argument("--clips", type=int, default=12000, help="30 s examples to draw")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if not (CORPUS / "manifest.csv").is_file():
        parser.error(f"No corpus at {CORPUS}. Set FOOTFALL_TEST_DATA to the folder that holds it.")
    rows = body_rows(CORPUS)
    if arguments.job == "measure":
        measure.print_conditions(CORPUS, rows, load_model())
        return
    labelled = [(row, read_example(CORPUS, row)) for row in rows if row["dataset"] in FITTED_SETS]
    if arguments.job == "fit":
        write_model(fit_from(labelled, arguments.seed, arguments.clips), arguments.out)
        return
    kept = ([each for each in labelled if fold_of(each[0]) != fold] for fold in range(FOLDS))
    models = [fit_from(examples, arguments.seed, arguments.clips) for examples in kept]
    measure.print_cross_validation(CORPUS, rows, models)


if __name__ == "__main__":
    main()
