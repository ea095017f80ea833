"""A training's results, as text."""

from itertools import groupby
from typing import Any

from tasks.train.examples import TRUE_LABELS


def describe(results: dict[str, Any]) -> list[str]:
    sources = ", ".join(f"{name} ({feet} feet)" for name, feet in results["feet_by_labels"].items())
    parts = ", ".join(
        f"{name} {len(part['participants'])} ({part['feet']} feet)"
        for name, part in results["split"].items()
    )
    lines = [f"Labels: {sources}.", f"Participants, seed {results['seed']}: {parts}."]
    for labels, scores in groupby(results["scores"], key=lambda score: score["labels"]):
        lines += ["", f"Error in steps of one foot, on the test participants, against {labels}:"]
        lines.append(f"  {'method':<18}{'MAE':>8}{'MSE':>10}")
        lines += [f"  {row['method']:<18}{row['mae']:8.2f}{row['mse']:10.2f}" for row in scores]
        if labels != TRUE_LABELS:
            lines.append("These show agreement with a counter, not accuracy.")
    return [*lines, "", *results["notes"]]
