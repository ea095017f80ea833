"""The fitted network, which turns features into a pulse with a bump at each step.

It is a one-dimensional U-Net. Three levels each halve the rate. The slowest adds the rhythm and
looks 10 s either way; on the way back up, each level places the steps more finely.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from tasks.count.auto.pulse.features import Features
from tasks.count.auto.pulse.motion import Singles

WEIGHTS_FOLDER = Path(__file__).with_name("weights")


class Level(NamedTuple):
    width: int
    taps: int  # of the layer that halves the rate
    before: tuple[int, ...]  # the dilations of its residual layers on the way down
    after: tuple[int, ...]  # and on the way up


LEVELS = (Level(32, 6, (), (1,)), Level(48, 4, (1,), (2, 1)), Level(64, 4, (), (1, 2, 4, 8, 16, 1)))


class Model(NamedTuple):
    layers: Mapping[str, Singles]  # (outputs, taps * inputs + 1): the weights, then the bias
    threshold: float  # a peak with a greater chance than this is a step


@cache
def shipped_model(name: Literal["body", "leg"]) -> Model:
    return read_model(WEIGHTS_FOLDER / f"{name}.npz")


def read_model(file: Path) -> Model:
    with np.load(file, allow_pickle=False) as stored:
        arrays = {name: stored[name].astype(np.float32) for name in stored.files}
    threshold = float(arrays.pop("threshold"))
    return Model(arrays, threshold)


def find_pulse(features: Features, model: Model) -> Singles:
    """From 0 to 1 at each sample of the features."""

    def layer(name: str, values: Singles, stride: int = 1, dilation: int = 1) -> Singles:
        matrix = model.layers[name]
        return matrix @ _taps(values, (matrix.shape[1] - 1) // len(values), stride, dilation)

    def residual(name: str, values: Singles, dilations: tuple[int, ...]) -> Singles:
        for index, dilation in enumerate(dilations):
            values += _rectified(layer(f"{name}.{index}", values, dilation=dilation))
        return values

    values, kept = features.shape, []
    for depth, level in enumerate(LEVELS):
        values = _rectified(layer(f"down.{depth}", values, stride=2))
        values = residual(f"before.{depth}", values, level.before)
        kept.append(values)
    values += _rectified(layer("rhythm", features.rhythm))
    kept = [np.zeros((1, features.shape.shape[1]), np.float32), *kept]
    for depth, level in reversed(list(enumerate(LEVELS))):
        halves = layer(f"up.{depth}", residual(f"after.{depth}", values, level.after))
        values = kept[depth]
        values[:, ::2] += halves[: len(values)]
        values[:, 1::2] += halves[len(values) :]
    pulse: Singles = 0.5 + 0.5 * np.tanh(values[0] / 2)
    return pulse


def _rectified(values: Singles) -> Singles:
    return np.maximum(values, np.zeros(values.shape[1], np.float32), out=values)  # quicker than 0


def _taps(values: Singles, taps: int, stride: int, dilation: int) -> Singles:
    """Stack shifted copies and a row of ones, so that a convolution is one matrix product."""
    count = values.shape[1] // stride
    stacked = np.empty((taps * len(values) + 1, count), np.float32)
    stacked[-1] = 1
    for tap, copy in enumerate(stacked[:-1].reshape(taps, -1, count)):
        shift, phase = divmod(dilation * (tap - (taps - stride) // 2), stride)
        start, stop = min(max(-shift, 0), count), max(min(count - shift, count), 0)
        if shift:
            copy[:, slice(start) if shift < 0 else slice(stop, None)] = 0
        copy[:, start:stop] = values[:, phase::stride][:, start + shift : stop + shift]
    return stacked
