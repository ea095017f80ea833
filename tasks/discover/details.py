"""Who and where: what sessions.csv and the folders say about an upload."""

import math
import re
from dataclasses import dataclass
from typing import cast, get_args

from schemas.errors import UploadError
from schemas.settings import known_zone
from schemas.vocabulary import Placement, Side
from tasks.discover.sheet import KNOWN_COLUMNS, SHEET_NAME, Row

_SIDES: dict[str, Side] = {"l": "L", "left": "L", "r": "R", "right": "R"}
_DATE = re.compile(r"\d{4}-?\d\d-?\d\d")


@dataclass(frozen=True)
class Details:
    participant: str | None
    cohort: str | None
    placement: Placement | None
    side: Side | None
    rate_hz: float | None
    timezone: str | None
    true_steps: int | None
    attributes: dict[str, str]


def folder_cells(upload_path: str, files: tuple[str, ...]) -> Row:
    """Read INBOX/<cohort>/<participant>/ from an upload's path."""
    *folders, name = upload_path.split("/")
    # Sensor files may lie straight in a participant's folder. An app's own folders bear a date.
    if len(folders) == 1 and upload_path not in files and not _DATE.search(name):
        folders.append(name)
    return {"cohort": folders[0], "participant": folders[1]} if len(folders) >= 2 else {}


def merged_cells(rows: list[Row]) -> Row:
    return {column: cell for row in rows for column, cell in row.items()}


def side_of(cells: Row) -> Side | None:
    return _SIDES.get(cells.get("side", "").casefold())


def parse_details(rows: list[Row]) -> Details:
    """Merge rows, later ones winning, and check their values."""
    _refuse_contradictions(rows)
    cells = merged_cells(rows)
    placement = cells.get("placement", "").casefold()
    if placement and placement not in get_args(Placement):
        raise _bad_cell(cells, "placement", f"one of {', '.join(get_args(Placement))}")
    if "side" in cells and side_of(cells) is None:
        raise _bad_cell(cells, "side", "L or R")
    if "timezone" in cells:
        try:
            known_zone(cells["timezone"])
        except ValueError:
            raise _bad_cell(cells, "timezone", "a zone name such as Europe/Berlin") from None
    return Details(
        participant=cells.get("participant"),
        cohort=cells.get("cohort"),
        placement=cast(Placement, placement) if placement else None,
        side=side_of(cells),
        rate_hz=_rate_hz(cells),
        timezone=cells.get("timezone"),
        true_steps=_true_steps(cells),
        attributes={column: cell for column, cell in cells.items() if column not in KNOWN_COLUMNS},
    )


def _rate_hz(cells: Row) -> float | None:
    if "rate_hz" not in cells:
        return None
    try:
        rate_hz = float(cells["rate_hz"].casefold().removesuffix("hz").replace(",", "."))
    except ValueError:
        rate_hz = math.nan
    if not 0 < rate_hz < math.inf:
        raise _bad_cell(cells, "rate_hz", "a number above 0")
    return rate_hz


def _true_steps(cells: Row) -> int | None:
    if "true_steps" not in cells:
        return None
    text = cells["true_steps"]
    # Steps are whole, so a mark before three digits can only separate thousands.
    if re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", text):
        return int(re.sub(r"\D", "", text))
    if whole := re.fullmatch(r"(\d{1,12})([.,]0+)?", text):
        return int(whole[1])
    raise _bad_cell(cells, "true_steps", "a whole number")


def _refuse_contradictions(rows: list[Row]) -> None:
    seen: dict[tuple[str | None, str | None, str], str] = {}
    for row in rows:
        for column, cell in row.items():
            earlier = seen.setdefault((row.get("path"), row.get("device"), column), cell)
            if earlier != cell:
                raise UploadError(
                    f"{SHEET_NAME} gives it both {earlier!r} and {cell!r} as `{column}`.",
                    "Keep one row, or name each row's sensor in a `device` column.",
                )


def _bad_cell(cells: Row, column: str, expected: str) -> UploadError:
    return UploadError(
        f"Its row of {SHEET_NAME} has {cells[column]!r} as `{column}`.", f"Write {expected}."
    )
