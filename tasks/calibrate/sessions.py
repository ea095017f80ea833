"""The sessions of a lake that have a true count, and counting them with trial parameters."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

from schemas.errors import UsageError
from schemas.settings import Settings
from schemas.vocabulary import Placement
from storage.catalogue import connect
from tasks.count.sensor import count_sensor
from tasks.normalise.recording import Recording
from tasks.summarise.sources import Sources, choose_sources

Values = dict[str, float]
# Not plain `weight`, which a clinic's sheet uses for kilograms.
WEIGHT_COLUMN = "calibration_weight"

_KNOWN = """
    SELECT session_id, participant, true_steps, attributes, list([sensor, placement])
    FROM sessions JOIN sensors USING (session_id)
    WHERE true_steps IS NOT NULL GROUP BY ALL ORDER BY session_id
"""


@dataclass(frozen=True)
class KnownSession:
    session_id: str
    participant: str | None
    true_steps: int
    weight: float
    placements: dict[str, Placement]  # by sensor


def known_sessions(lake: Path) -> list[KnownSession]:
    with connect(lake) as connection:
        rows = connection.sql(_KNOWN).fetchall()
    sessions = [
        KnownSession(
            session_id,
            participant,
            true_steps,
            _weight(session_id, attributes),
            {sensor: "auto" if place == "body" else place for sensor, place in sensors},
        )
        for session_id, participant, true_steps, attributes, sensors in rows
    ]
    return [session for session in sessions if session.weight > 0]


def count_with(
    session: KnownSession, recording: Recording, settings: Settings, values: Values
) -> Sources:
    """Count as a run would, with these values in place of the first method's own."""
    method = settings.method[0]
    trial = settings.model_copy(
        update={"method": (method,), "parameters": settings.parameters.changed(method, values)}
    )
    counted = [
        count_sensor(sensor, session.placements.get(sensor.name, "auto"), trial)
        for sensor in recording.sensors
    ]
    return choose_sources(counted, method)


def _weight(session_id: str, attributes: str) -> float:
    cells = {name.casefold(): cell for name, cell in json.loads(attributes).items()}
    cell = cells.get(WEIGHT_COLUMN, "1")
    try:
        weight = float(cell.replace(",", "."))
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise UsageError(
            f"Session {session_id} has {cell!r} as `{WEIGHT_COLUMN}`.",
            "Write a number of 0 or more in sessions.csv, and run the inbox again.",
        )
    return weight
