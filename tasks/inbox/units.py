"""Units of work: an upload with its details, or a left and a right upload that make one walk."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path

from schemas.errors import UsageError
from schemas.read_settings import ReadSettings
from storage.ledger import Entry
from tasks.inbox.details import folder_cells, merged_cells, side_of
from tasks.inbox.sheet import Row, Sheet, read_sheet
from tasks.read.discover import find_uploads
from tasks.read.upload import Upload

_SIDE_WORD = re.compile(r"left|right|(?<![a-z])[lr](?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Unit:
    uploads: tuple[Upload, ...]
    rows: tuple[list[Row], ...]  # per upload: its folders' cells, then its rows of sessions.csv

    @property
    def path(self) -> str:
        return self.uploads[0].path

    @property
    def name(self) -> str:
        return "+".join(upload.name for upload in self.uploads)

    @property
    def location(self) -> str:
        return str(self.uploads[0].root / self.path)

    @property
    def files(self) -> list[str]:
        return [path for upload in self.uploads for path in upload.files]

    @property
    def cells(self) -> Row:
        return merged_cells([row for rows in self.rows for row in rows])


def session_name(unit_name: str, part: str) -> str:
    return f"{unit_name}/{part}" if part else unit_name


def rows_of(upload_path: str, files: tuple[str, ...], sheet: Sheet) -> list[Row]:
    from_folders = folder_cells(upload_path, files)
    return ([from_folders] if from_folders else []) + sheet.rows_for(upload_path, files)


def form_units(uploads: list[Upload], sheet: Sheet) -> list[Unit]:
    """Attach details, and join uploads by `pair`, else by name, else as the only two there are."""
    units = [Unit((upload,), (rows_of(upload.path, upload.files, sheet),)) for upload in uploads]
    if sheet.rows:
        units = _join(units, _pair_label, lambda group: len(group) > 1)
        units = _join(units, _name_without_side, _is_left_and_right)
        units = _join(units, _walker, _is_left_and_right)
    return sorted(units, key=lambda unit: unit.path)


def unit_of(entry: Entry, root: Path, rows: tuple[list[Row], ...]) -> Unit:
    uploads = tuple(
        Upload(root, each.path, each.name, tuple(file.path for file in each.files))
        for each in entry.uploads
    )
    return Unit(uploads, rows)


def units_at(path: Path, settings: ReadSettings) -> list[Unit]:
    """Give the recordings at a file or folder, with the sessions.csv that lies beside them."""
    if not path.exists():
        raise UsageError(f"There is no file or folder {path}.", "Check the path.")
    uploads = [upload for upload in find_uploads(path) if not upload.ignored]
    return form_units(uploads, read_sheet(uploads[0].root, settings)) if uploads else []


def _join(
    units: list[Unit], key: Callable[[Unit], Hashable], fits: Callable[[list[Unit]], bool]
) -> list[Unit]:
    groups: dict[Hashable, list[Unit]] = defaultdict(list)
    for unit in units:
        joinable = len(unit.uploads) == 1 and not unit.uploads[0].ignored
        groups[key(unit) if joinable else None].append(unit)
    joined = groups.pop(None, [])
    for group in groups.values():
        group.sort(key=lambda unit: unit.path)
        if fits(group):
            uploads = tuple(unit.uploads[0] for unit in group)
            joined.append(Unit(uploads, tuple(unit.rows[0] for unit in group)))
        else:
            joined.extend(group)
    return joined


def _pair_label(unit: Unit) -> Hashable:
    cells = unit.cells
    return (cells.get("participant"), cells["pair"]) if "pair" in cells else None


def _walker(unit: Unit) -> Hashable:
    """Name whose one-sided upload this is; None unless it could be half of a pair."""
    cells = unit.cells
    sides = {side_of(row) for row in unit.rows[0]} - {None}
    if len(sides) != 1 or "pair" in cells:
        return None
    return cells.get("participant") or unit.path.rpartition("/")[0], cells.get("cohort")


def _name_without_side(unit: Unit) -> Hashable:
    walker = _walker(unit)
    return walker and (walker, _SIDE_WORD.sub("", unit.path))


def _is_left_and_right(group: list[Unit]) -> bool:
    return len(group) == 2 and {side_of(unit.cells) for unit in group} == {"L", "R"}
