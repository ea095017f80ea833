"""The two small fitted models, and the plain JSON file that holds their weights."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tasks.common.compiled import kernel

Singles = NDArray[np.float32]
MODEL_FILE = Path(__file__).with_name("model.json")


@dataclass(frozen=True)
class Network:
    """A perceptron: (weights, biases) layers with ReLU between them, and one log-odds out."""

    layers: list[tuple[Singles, Singles]]

    def __call__(self, features: Singles) -> Singles:
        """One value for each row of `features`."""
        values = features.T  # long rows are much quicker for numpy than many short ones
        for depth, (weights, biases) in enumerate(self.layers):
            values = weights.T @ values
            _add_biases(values, biases, np.float32(0 if depth < len(self.layers) - 1 else -np.inf))
        return values.ravel()


@kernel
def _add_biases(values: Singles, biases: Singles, floor: np.float32) -> None:
    for unit in range(len(biases)):
        row, bias = values[unit], biases[unit]
        for i in range(len(row)):
            row[i] = max(row[i] + bias, floor)


@dataclass(frozen=True)
class Model:
    cadence: Network  # how well one cadence explains one frame
    walking: Network  # whether one candidate is a step


@cache
def load_model(file: Path = MODEL_FILE) -> Model:
    stored = json.loads(file.read_text(encoding="utf-8"))

    def network(name: str) -> Network:
        return Network(
            [
                (np.array(layer["weights"], np.float32), np.array(layer["biases"], np.float32))
                for layer in stored[name]
            ]
        )

    return Model(network("cadence"), network("walking"))
