"""Units of work: an upload with its details, or a left and a right upload that make one walk."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path

from schemas.errors import UsageError
from schemas.read_settings import ReadSettings
from storage.ledger import Entry
from tasks.discover.details import folder_cells, merged_cells, side_of
from tasks.discover.find import find_uploads
from tasks.discover.sheet import Row, Sheet, read_sheet
from tasks.discover.upload import Upload

_SIDE_WORD = re.compile(r"left|right|(?<![a-z])[lr](?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Bundle:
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


def session_name(bundle_name: str, part: str) -> str:
    return f"{bundle_name}/{part}" if part else bundle_name


def rows_of(upload_path: str, files: tuple[str, ...], sheet: Sheet) -> list[Row]:
    from_folders = folder_cells(upload_path, files)
    return ([from_folders] if from_folders else []) + sheet.rows_for(upload_path, files)


def form_bundles(uploads: list[Upload], sheet: Sheet) -> list[Bundle]:
    """Attach details, and join uploads by `pair`, else by name, else as the only two there are."""
    bundles = [
        Bundle((upload,), (rows_of(upload.path, upload.files, sheet),)) for upload in uploads
    ]
    if sheet.rows:
        bundles = _join(bundles, _pair_label, lambda group: len(group) > 1)
        bundles = _join(bundles, _name_without_side, _is_left_and_right)
        bundles = _join(bundles, _walker, _is_left_and_right)
    return sorted(bundles, key=lambda bundle: bundle.path)


def bundle_of(entry: Entry, root: Path, rows: tuple[list[Row], ...]) -> Bundle:
    uploads = tuple(
        Upload(root, each.path, each.name, tuple(file.path for file in each.files))
        for each in entry.uploads
    )
    return Bundle(uploads, rows)


def bundles_at(path: Path, settings: ReadSettings) -> list[Bundle]:
    """Give the recordings at a file or folder, with the sessions.csv that lies beside them."""
    if not path.exists():
        raise UsageError(f"There is no file or folder {path}.", "Check the path.")
    uploads = [upload for upload in find_uploads(path) if not upload.ignored]
    return form_bundles(uploads, read_sheet(uploads[0].root, settings)) if uploads else []


def _join(
    bundles: list[Bundle], key: Callable[[Bundle], Hashable], fits: Callable[[list[Bundle]], bool]
) -> list[Bundle]:
    groups: dict[Hashable, list[Bundle]] = defaultdict(list)
    for bundle in bundles:
        joinable = len(bundle.uploads) == 1 and not bundle.uploads[0].ignored
        groups[key(bundle) if joinable else None].append(bundle)
    joined = groups.pop(None, [])
    for group in groups.values():
        group.sort(key=lambda bundle: bundle.path)
        if fits(group):
            uploads = tuple(bundle.uploads[0] for bundle in group)
            joined.append(Bundle(uploads, tuple(bundle.rows[0] for bundle in group)))
        else:
            joined.extend(group)
    return joined


def _pair_label(bundle: Bundle) -> Hashable:
    cells = bundle.cells
    return (cells.get("participant"), cells["pair"]) if "pair" in cells else None


def _walker(bundle: Bundle) -> Hashable:
    """Name whose one-sided upload this is; None unless it could be half of a pair."""
    cells = bundle.cells
    sides = {side_of(row) for row in bundle.rows[0]} - {None}
    if len(sides) != 1 or "pair" in cells:
        return None
    return cells.get("participant") or bundle.path.rpartition("/")[0], cells.get("cohort")


def _name_without_side(bundle: Bundle) -> Hashable:
    walker = _walker(bundle)
    return walker and (walker, _SIDE_WORD.sub("", bundle.path))


def _is_left_and_right(group: list[Bundle]) -> bool:
    return len(group) == 2 and {side_of(bundle.cells) for bundle in group} == {"L", "R"}
