"""A saved model as a counting method."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from schemas.errors import UsageError
from schemas.method_settings import MethodSettings
from schemas.vocabulary import LEG_POSITIONS, Position, Side
from tasks.common.signal import Floats, Signal
from tasks.count.learned import trees
from tasks.count.learned.channels import ACC_MAGNITUDE, GRID_HZ, GYRO_MAGNITUDE, channels
from tasks.count.learned.names import LEARNED
from tasks.count.learned.saved import RETRAIN, LoadedModel, SavedTrees, load_model
from tasks.count.method import CannotApply, Count, Method, Panel
from tasks.count.published.common import holds_no_step, require_gravity, require_gyro
from tasks.count.published.panels import NO_TOTAL

# Takes the channels of one gap-free piece, and gives its steps, unrounded.
Predictor = Callable[[Floats], float]


def learned_method(name: str) -> Method:
    return Method(partial(_count, name))


@lru_cache(maxsize=2 * len(LEARNED))
def predictor(loaded: LoadedModel) -> Predictor:
    if isinstance(loaded.model, SavedTrees):
        return partial(trees.predict_steps, loaded.model)
    from tasks.count.learned.networks import rebuild

    try:
        return rebuild(loaded.model).predict_steps
    except ValueError as error:
        raise UsageError(f"The model {loaded.file} is damaged: {error}.", RETRAIN) from None


def whole_steps(predicted: float) -> int:
    return max(round(predicted), 0)


def _count(name: str, signal: Signal, position: Position, settings: MethodSettings) -> Count:
    loaded = load_model(name, settings.models)
    if position not in LEG_POSITIONS:
        raise CannotApply("It counts one leg, and needs a sensor on a foot or an ankle.")
    require_gyro(signal)
    require_gravity(signal)
    if holds_no_step(signal):
        return NO_TOTAL
    sides: tuple[Side, ...] = (signal.side,) if signal.side else ("L", "R")
    inputs = [channels(signal, side) for side in sides]
    predicted = sum(map(predictor(loaded), inputs)) / len(inputs)
    if not math.isfinite(predicted):
        raise UsageError(f"The model {loaded.file} is damaged: it gives no number.", RETRAIN)

    def working() -> list[Panel]:
        rows = inputs[0]
        times_s = signal.start_s + np.arange(len(rows), dtype=np.float64) / GRID_HZ
        title = f"Input to {loaded.model.kind}, which predicts {predicted:.1f} steps"
        return [
            Panel(title, "m/s²", {"acceleration": (times_s, rows[:, ACC_MAGNITUDE])}),
            Panel("Input", "rad/s", {"angular rate": (times_s, rows[:, GYRO_MAGNITUDE])}),
        ]

    return Count(whole_steps(predicted), working=working)
