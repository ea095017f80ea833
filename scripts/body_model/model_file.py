"""Write a model as the JSON that the counter loads."""

import json
from pathlib import Path

from scripts.body_model.examples import FITTED_SETS
from tasks.count.auto.body.network import Model, Network


def write_model(model: Model, file: Path) -> None:
    stored = {
        "written_by": "python -m scripts.body_model fit",
        "fitted_on": sorted(FITTED_SETS),
        "cadence": _layers(model.cadence),
        "walking": _layers(model.walking),
    }
    text = json.dumps(stored, separators=(",", ":")).replace("],", "],\n")
    file.write_text(text + "\n", encoding="utf-8")


def _layers(network: Network) -> list[dict[str, object]]:
    return [
        {
            "weights": weights.astype(float).round(5).tolist(),
            "biases": biases.astype(float).round(5).tolist(),
        }
        for weights, biases in network.layers
    ]
