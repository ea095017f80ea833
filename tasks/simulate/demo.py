"""A small simulated study: knee patients recover over three visits, beside controls."""

import csv
import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from schemas.vocabulary import Side
from tasks.simulate.gait import Walk, record, walk
from tasks.simulate.writers import write_lr_json, write_matlab_csv, write_witmotion

FIRST_DAY = dt.datetime(2025, 3, 10)
VISITS = ("baseline", "week 1", "week 2")
SIDES: tuple[Side, Side] = ("L", "R")
ANKLE_DEVICES: dict[Side, str] = {"L": "WT901BLE68(5100000000A1)", "R": "WT901BLE68(5100000000B2)"}
SHEET_COLUMNS = ("path", "device", "placement", "side", "true_steps", "visit")


@dataclass(frozen=True)
class Participant:
    cohort: str
    name: str
    cadence_spm: float
    limp: float  # at baseline; it shrinks with each visit


PARTICIPANTS = (
    Participant("control", "C01", 112, 0.0),
    Participant("control", "C02", 106, 0.02),
    Participant("control", "C03", 118, 0.01),
    Participant("knee-surgery", "K01", 96, 0.22),
    Participant("knee-surgery", "K02", 92, 0.16),
    Participant("knee-surgery", "K03", 100, 0.27),
)


def write_demo_inbox(inbox: Path, seed: int = 0) -> None:
    """Write one recording per participant and visit, one broken file, and sessions.csv."""
    rng = np.random.default_rng(seed)
    sheet = []
    for number, person in enumerate(PARTICIPANTS):
        folder = inbox / person.cohort / person.name
        folder.mkdir(parents=True, exist_ok=True)
        for week, visit in enumerate(VISITS):
            start = FIRST_DAY + dt.timedelta(
                days=7 * week + number % 3, milliseconds=int(rng.uniform(9, 17) * 3.6e6)
            )
            route = _route(person, week, rng)
            stem = folder / f"{person.name}-{start:%m%d}"
            write = (_insoles, _phone, _ankles)[number % 3]
            path, rows = write(stem, route, start, int(rng.integers(2**31)))
            shared = {"path": path.relative_to(inbox).as_posix(), "true_steps": route.steps}
            sheet += [{**shared, **row, "visit": visit} for row in rows]

    broken = inbox / PARTICIPANTS[-1].cohort / PARTICIPANTS[-1].name / "interrupted-upload.json"
    broken.write_text('[{"time": "2025-03-27 10:15:02.120000", "metadata": {"si', encoding="utf-8")
    with (inbox / "sessions.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, SHEET_COLUMNS)
        writer.writeheader()
        writer.writerows(sheet)


def _route(person: Participant, week: int, rng: np.random.Generator) -> Walk:
    """Three bouts with rests between. The worse the limp, the slower and shorter they are."""
    limp = person.limp * 0.55**week
    first, second, third = (
        walk(
            int(rng.uniform(0.85, 1.15) * steps * (1 - 2 * limp)),
            cadence_spm=person.cadence_spm * (1 - 0.6 * limp) * rng.uniform(0.97, 1.03),
            rest_s=rng.uniform(3, 5),
            limp=limp,
            seed=int(rng.integers(2**31)),
        )
        for steps in (30, 80, 44)
    )
    return first + second + third


Written = tuple[Path, list[dict[str, str]]]


def _insoles(stem: Path, route: Walk, start: dt.datetime, seed: int) -> Written:
    path = stem.with_name(f"{stem.name}-insoles.json")
    feet = {side: record(route, "foot", side=side, rate_hz=104, seed=seed) for side in SIDES}
    write_lr_json(path, feet, start, seed=seed)
    return path, [{}]


def _phone(stem: Path, route: Walk, start: dt.datetime, seed: int) -> Written:
    path = stem.with_name(f"{stem.name}-phone.csv")
    write_matlab_csv(path, record(route, "pocket", rate_hz=50, seed=seed), start)
    return path, [{"placement": "pocket"}]


def _ankles(stem: Path, route: Walk, start: dt.datetime, seed: int) -> Written:
    path = stem.with_name(f"{stem.name}-ankles.txt")
    devices = {
        name: record(route, "ankle", side=side, rate_hz=50, seed=seed)
        for side, name in ANKLE_DEVICES.items()
    }
    write_witmotion(path, devices, start, seed=seed)
    return path, [
        {"device": name, "placement": "ankle", "side": side} for side, name in ANKLE_DEVICES.items()
    ]
