"""A lake's feet as training examples, each with its label and where that came from."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from schemas.errors import UploadError, UsageError
from schemas.settings import Settings
from schemas.vocabulary import Placement, Side
from storage.catalogue import connect
from tasks.common.signal import Floats
from tasks.count.learned.channels import channels
from tasks.count.published.common import holds_no_step
from tasks.count.sensor import count_sensor
from tasks.normalise.recording import Sensor
from tasks.plan.register import read_register
from tasks.store.reread import reread_session

TRUE_LABELS = "true counts"
FOOT_COLUMNS = {"L": "true_left_steps", "R": "true_right_steps"}
# One total says too little about a longer recording, and its gradients would fill the memory.
LONGEST_S = 1800

_FEET = """
    SELECT session_id, participant, true_steps, attributes, method, session_duration,
           sensor, side, placement, has_gyro AND has_gravity, sensors.steps
    FROM sessions JOIN sensors USING (session_id)
    WHERE side IS NOT NULL AND placement IN ('foot', 'ankle')
    ORDER BY session_id, sensor
"""


class _Foot(NamedTuple):
    session_id: str
    participant: str | None
    true_steps: int | None
    attributes: str
    method: str
    duration_s: float
    sensor: str
    side: Side
    placement: Placement
    has_channels: bool
    counted_steps: int | None


@dataclass(frozen=True)
class Example:
    """One foot in one session."""

    session_id: str
    participant: str | None
    pieces: list[Floats]  # the channels of each gap-free stretch in which the foot moved
    steps: float
    labels: str  # TRUE_LABELS, or which counter's
    auto_steps: int


class _Unusable(Exception):
    """The message says why a foot is left out."""


def load_examples(lake: Path) -> tuple[list[Example], list[str]]:
    """Give every usable foot, and notes on those left out."""
    with connect(lake) as connection:
        feet = [_Foot(*row) for row in connection.sql(_FEET).fetchall()]
    examples: list[Example] = []
    left_out: Counter[str] = Counter()
    auto, register = Settings(method=("auto",)), read_register(lake)
    for session_id, group in groupby(feet, key=lambda foot: foot.session_id):
        sensors: dict[str, Sensor] = {}
        for foot in group:
            try:
                _check(foot)
                steps, labels = _label(foot)
                if not sensors:
                    recording = reread_session(lake, session_id, register)
                    sensors = {each.name: each for each in recording.sensors}
                pieces = _pieces(sensors[foot.sensor], foot.side)
                auto_steps = count_sensor(sensors[foot.sensor], foot.placement, auto).steps or 0
            except _Unusable as reason:
                left_out[str(reason)] += 1
            except UploadError as error:
                left_out[f"session {session_id} cannot be read again. {error.cause}"] += 1
            else:
                examples.append(
                    Example(session_id, foot.participant, pieces, steps, labels, auto_steps)
                )
    return examples, [f"Feet left out, {feet}: {why}" for why, feet in left_out.items()]


def _check(foot: _Foot) -> None:
    if not foot.has_channels:
        raise _Unusable("no gyroscope, or no gravity in the acceleration.")
    if foot.duration_s > LONGEST_S:
        raise _Unusable(f"longer than {LONGEST_S // 60} minutes.")


def _label(foot: _Foot) -> tuple[float, str]:
    column = FOOT_COLUMNS[foot.side]
    cells = {name.casefold(): cell for name, cell in json.loads(foot.attributes).items()}
    if column in cells:
        if not (whole := re.fullmatch(r"(\d{1,6})([.,]0{1,2})?", cells[column])):
            raise UsageError(
                f"Session {foot.session_id} has {cells[column]!r} as `{column}`.",
                "Write a whole number in sessions.csv, and run the inbox again.",
            )
        return int(whole[1]), TRUE_LABELS
    if foot.true_steps is not None:
        return foot.true_steps / 2, TRUE_LABELS
    if foot.counted_steps is None:
        raise _Unusable("no true count, and no count in the lake.")
    return foot.counted_steps, f"the counts of {foot.method}"


def _pieces(sensor: Sensor, side: Side) -> list[Floats]:
    signals = (segment.read(0, segment.length) for segment in sensor.segments)
    moving = [signal for signal in signals if not holds_no_step(signal)]
    if not moving:
        raise _Unusable("the sensor never moved.")
    if any(signal.gyro_radps is None for signal in moving):
        raise _Unusable("the gyroscope dropped out.")
    return [channels(signal, side) for signal in moving]
