"""A bundle: an upload with its details, or the uploads that make one session together."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from schemas.errors import UsageError
from schemas.settings import Settings
from storage.facts import Found
from tasks.discover.details import folder_cells, general_cells, merged_cells
from tasks.discover.find import find_uploads
from tasks.discover.pairing import Piece, name_without_side, pair_up, side_cell
from tasks.discover.sheet import Row, Sheet, read_sheet
from tasks.discover.upload import Upload


@dataclass(frozen=True)
class Bundle:
    uploads: tuple[Upload, ...]
    rows: tuple[list[Row], ...]  # per upload: its folders' cells, then its rows of sessions.csv
    warnings: tuple[str, ...] = ()

    @property
    def path(self) -> str:
        return self.uploads[0].path

    @property
    def name(self) -> str:
        return joined_name([upload.name for upload in self.uploads])

    @property
    def location(self) -> str:
        return str(self.uploads[0].root / self.path)

    @property
    def files(self) -> list[str]:
        return [path for upload in self.uploads for path in upload.files]

    @property
    def cells(self) -> Row:
        return merged_cells(row for rows in self.rows for row in rows)


def joined_name(stems: Sequence[str]) -> str:
    return "+".join(stems if len(stems) < 4 else (stems[0], stems[-1]))


def session_name(bundle_name: str, part: str) -> str:
    return f"{bundle_name}/{part}" if part else bundle_name


def rows_of(path: str, files: tuple[str, ...], sheet: Sheet, levels: tuple[str, ...]) -> list[Row]:
    from_folders = folder_cells(path, files, levels)
    return ([from_folders] if from_folders else []) + sheet.rows_for(path, files)


def lone_bundles_at(path: Path, settings: Settings) -> list[Bundle]:
    """Give each upload at a file or folder, with the sessions.csv that lies beside them."""
    if not path.exists():
        raise UsageError(f"There is no file or folder {path}.", "Check the path.")
    uploads = [upload for upload in find_uploads(path) if not upload.ignored]
    sheet = read_sheet(uploads[0].root, settings.read) if uploads else Sheet()
    return [
        Bundle((upload,), (rows_of(upload.path, upload.files, sheet, settings.folders),))
        for upload in uploads
    ]


def joined_bundles(lone: list[Bundle], look: Callable[[Bundle], Found | None]) -> list[Bundle]:
    """Join as a lake would. Only those whose name or rows suggest a partner are looked into."""
    namesakes = Counter(name_without_side(bundle.path) for bundle in lone)
    hopeful = [
        bundle
        for bundle in lone
        if {"pair", "side"} & bundle.cells.keys() or namesakes[name_without_side(bundle.path)] > 1
    ]
    by_piece = {
        Piece(bundle.path, found.cells or general_cells(bundle.rows[0]), found): bundle
        for bundle in (hopeful if len(hopeful) > 1 else ())
        if (found := look(bundle))
    }
    pairing = pair_up(list(by_piece))
    bundles = {bundle.path: bundle for bundle in lone}
    for piece, warning in pairing.warnings.items():
        bundles[piece.path] = replace(by_piece[piece], warnings=(warning,))
    for group in pairing.groups:
        uploads = tuple(bundles.pop(piece.path).uploads[0] for piece in group)
        rows = tuple([*by_piece[piece].rows[0], side_cell(piece)] for piece in group)
        bundles[group[0].path] = Bundle(uploads, rows)
    return [bundles[path] for path in sorted(bundles)]
