"""The three stages of training: gather the examples, fit each model, write the results."""

import json
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, cast

from schemas.errors import UsageError
from tasks.count.learned.method import predictor, whole_steps
from tasks.count.learned.names import model_file
from tasks.count.learned.saved import NetworkKind, SavedModel, load_model
from tasks.train.curves import Curve, draw_curves
from tasks.train.examples import load_examples
from tasks.train.fit_trees import fit_boosted, fit_forest
from tasks.train.split import Split, person_of, split_by_participant

RESULTS_FILE = "training.json"
CURVES_FILE = "learning-curves.png"
BASELINE = "predict-the-mean"


@dataclass(frozen=True)
class Fitted:
    kind: str
    curve: Curve
    test_steps: list[int]


def gather(lake: Path, seed: int) -> Split:
    examples, notes = load_examples(lake)
    return split_by_participant(examples, seed, notes)


def make_folder(out: Path) -> None:
    """Find out now, not after the training, whether the models can be saved."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise UsageError(
            f"The models cannot be saved in {out}: {error.strerror}.", "Give another --out."
        ) from None


def fit_model(kind: str, split: Split, out: Path, seed: int, epochs: int) -> Fitted:
    """Fit and save one model, then count the test feet with the file that was saved."""
    model: SavedModel
    if kind == "random-forest":
        model, curve = fit_forest(split, seed)
    elif kind == "xgboost":
        model, curve = fit_boosted(split, seed)
    else:
        from tasks.train.fit_network import fit_network

        model, curve = fit_network(cast(NetworkKind, kind), split, seed, epochs)
    # A run may be counting with the old file at this moment.
    draft = out / f".{kind}.draft"
    draft.write_text(model.model_dump_json(), encoding="utf-8")
    draft.replace(model_file(kind, out))
    predict = predictor(load_model(kind, out))
    steps = [sum(whole_steps(predict(piece)) for piece in foot.pieces) for foot in split.test]
    return Fitted(kind, curve, steps)


def write_results(split: Split, fitted: list[Fitted], out: Path, seed: int) -> dict[str, Any]:
    everyone = [example for part in split.parts.values() for example in part]
    results = {
        "seed": seed,
        "feet_by_labels": {
            labels: sum(example.labels == labels for example in everyone)
            for labels in sorted({example.labels for example in everyone})
        },
        "split": {
            name: {"feet": len(part), "participants": sorted({person_of(each)[1] for each in part})}
            for name, part in split.parts.items()
        },
        "scores": _scores(split, fitted),
        "notes": split.notes,
        "curves": {each.kind: asdict(each.curve) for each in fitted},
    }
    (out / RESULTS_FILE).write_text(json.dumps(results, indent=1) + "\n", encoding="utf-8")
    draw_curves({each.kind: each.curve for each in fitted}, out / CURVES_FILE)
    return results


def _scores(split: Split, fitted: list[Fitted]) -> list[dict[str, Any]]:
    """Score each kind of label apart: agreeing with a counter is not being right."""
    mean_steps = fmean(example.steps for example in split.training)
    guesses: dict[str, list[int] | list[float]] = {each.kind: each.test_steps for each in fitted}
    guesses["auto"] = [example.auto_steps for example in split.test]
    guesses[BASELINE] = [mean_steps] * len(split.test)
    scores = []
    for labels in sorted({example.labels for example in split.test}, reverse=True):
        for method, steps in guesses.items():
            errors = [
                guess - example.steps
                for guess, example in zip(steps, split.test, strict=True)
                if example.labels == labels
            ]
            scores.append(
                {"method": method, "labels": labels, "feet": len(errors)}
                | {"mae": fmean(map(abs, errors)), "mse": fmean(error**2 for error in errors)}
            )
    return scores
