"""The two sheets: which rows of sessions.csv speak of which upload, and participants.csv."""

import fnmatch
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import get_args

from schemas.errors import FootfallError, UsageError
from schemas.read_settings import ColumnRole, ReadSettings
from storage.facts import Cells as Cells
from tasks.discover.upload import Upload

SHEET_NAME = "sessions.csv"
_SUFFIXES = (".csv", ".xlsx")
# What a list of people often calls its first column.
_PERSON_COLUMNS = ("participant", "participant_id", "subject", "subject_id", "id")
_SUMMARY_ROWS = ("total", "sum", "mean", "average")
COLUMN_ROLES = {f"columns_{role}": role for role in get_args(ColumnRole)}
READ_COLUMNS = (*(name for name in ReadSettings.model_fields if name != "columns"), *COLUMN_ROLES)
# The cells that can change a count. The others only say whose it is, or what belongs together.
COUNTING_COLUMNS = ("placement", "side", "rate_hz", "timezone", "true_steps", *READ_COLUMNS)
WHOSE_COLUMNS = ("participant", "cohort")
KNOWN_COLUMNS = ("path", "device", *WHOSE_COLUMNS, "pair", *COUNTING_COLUMNS)
_ALIASES = {"glob": "path", "path_or_glob": "path", "time_zone": "timezone"}
_BRACKETS = re.compile(r"\[([^\[\]]*)\]")


@dataclass
class Sheet:
    rows: list[Cells] = field(default_factory=list)
    file: Path | None = None

    def __post_init__(self) -> None:
        self._by_path: dict[str, list[int]] = defaultdict(list)
        self._patterns: list[tuple[int, re.Pattern[str]]] = []
        self._used: set[int] = set()
        for index, row in enumerate(self.rows):
            path = _comparable(row["path"])
            self._by_path[path].append(index)
            self._patterns += [(index, re.compile(fnmatch.translate(p))) for p in _globs(path)]

    def rows_for(self, upload_path: str, files: tuple[str, ...]) -> list[Cells]:
        """Give an upload's rows, the most general first: globs, folders, then its own paths."""
        if not self.rows:
            return []
        own = [_comparable(path) for path in dict.fromkeys((upload_path, *files))]
        parts = own[0].split("/")
        paths = ["/".join(parts[:depth]) for depth in range(1, len(parts))] + own
        by_glob = [index for index, pattern in self._patterns if any(map(pattern.match, paths))]
        by_path = [index for path in paths for index in self._by_path.get(path, ())]
        self._used.update(by_glob, by_path)
        return [self.rows[index] for index in dict.fromkeys(by_glob + by_path)]

    def edited(self, stored: tuple[Cells, ...], paths: tuple[str, ...]) -> tuple[Cells, ...]:
        """Give the rows of an upload that has left: only a row with its exact path changes them."""
        named = [path for path in dict.fromkeys(map(_comparable, paths)) if path in self._by_path]
        if not named:
            return stored
        own = [index for path in named for index in self._by_path[path]]
        self._used.update(own)
        kept = (row for row in stored if _comparable(row.get("path", "")) not in named)
        return (*kept, *(self.rows[index] for index in own))

    def unused_paths(self) -> list[str]:
        """Give the paths that have matched nothing so far: most likely typing mistakes."""
        return [row["path"] for index, row in enumerate(self.rows) if index not in self._used]


def _globs(path: str) -> Iterator[str]:
    """Brackets may be part of a name. Around a number alone they always are, as in `walk[1]`."""
    has_wildcard = "*" in path or "?" in path

    def as_choice(match: re.Match[str]) -> str:
        is_choice = len(match[1]) > 1 and (has_wildcard or not match[1].isdigit())
        return match[0] if is_choice else "[[]" + match[0][1:]

    literal = path.replace("[", "[[]")
    for glob in {literal, _BRACKETS.sub(as_choice, path)}:
        if has_wildcard or glob != literal:
            yield from {glob, glob.replace("**/", "")}  # `a/**/b` also means `a/b`, as in a shell


def is_sheet(path: str) -> bool:
    """Tell whether a path inside the inbox is one of the user's two sheets."""
    names = (stem + suffix for stem in ("sessions", "participants") for suffix in _SUFFIXES)
    return path.casefold() in names


def read_sheet(folder: Path, settings: ReadSettings) -> Sheet:
    """Read the folder's sessions.csv or sessions.xlsx. Raises UsageError."""
    path = _find(folder, "sessions")
    if path is None:
        return Sheet()
    rows = _read_rows(path, settings, ("path", "file"))
    if lacking := next((row for row in rows if "path" not in row), None):
        raise UsageError(
            f"{path}: the row {', '.join(lacking.values())!r} has no `path`.",
            "Give every row a `path` column: a file, a folder or a glob inside the inbox.",
        )
    return Sheet(rows, path)


def with_their_sheet(uploads: list[Upload], settings: ReadSettings) -> tuple[list[Upload], Sheet]:
    """Find the sessions.csv of uploads that were named on their own, and may lie deep in an inbox.

    It is the one beside them, or else the nearest on their path, if it has a row for any of them.
    That one's folder then becomes their root, as it is in a run.
    """
    root = uploads[0].root
    if (sheet := read_sheet(root, settings)).file:
        return uploads, sheet
    for inbox in takewhile(lambda folder: ".." not in root.relative_to(folder).parts, root.parents):
        try:
            above = read_sheet(inbox, settings)
        except UsageError:  # The name is common, so it may be no sheet of ours.
            break
        if above.file:
            moved = [upload.rooted_at(inbox) for upload in uploads]
            has_row = any(above.rows_for(upload.path, upload.files) for upload in moved)
            return (moved, above) if has_row else (uploads, sheet)
    return uploads, sheet


def read_participants(folder: Path, settings: ReadSettings) -> dict[str, Cells] | None:
    """Give each participant's cohort and free cells; None if the folder has no such sheet."""
    path = _find(folder, "participants")
    if path is None:
        return None
    rows = _read_rows(path, settings, _PERSON_COLUMNS)
    columns = {_plain(name): name for row in rows for name in row}
    id_column = next((columns[name] for name in _PERSON_COLUMNS if name in columns), "")
    people: dict[str, Cells] = {}
    for row in rows:
        if id_column not in row:
            raise UsageError(
                f"{path}: the row {', '.join(row.values())!r} has no `participant`.",
                "Give every row a `participant` column, with the id that the uploads have.",
            )
        if (participant := row.pop(id_column)).casefold() in _SUMMARY_ROWS:
            continue
        for name, cell in row.items():
            if (earlier := people.setdefault(participant, {}).setdefault(name, cell)) != cell:
                raise UsageError(
                    f"{path} gives {participant} both {earlier!r} and {cell!r} as `{name}`.",
                    f"Keep one row for each participant. What changes belongs in {SHEET_NAME}.",
                )
        people.setdefault(participant, {})
    return people


def _find(folder: Path, stem: str) -> Path | None:
    names = [stem + suffix for suffix in _SUFFIXES]
    try:
        files = [path for path in folder.iterdir() if path.name.casefold() in names]
    except OSError:
        return None
    files.sort(key=lambda path: (names.index(path.name.casefold()), path.name.swapcase()))
    found = next((path for path in files if path.is_file()), None)
    return found if found and found.stat().st_size else None


def _read_rows(path: Path, settings: ReadSettings, header_words: tuple[str, ...]) -> list[Cells]:
    from tasks.files.text_table import read_small_table

    try:
        table = read_small_table(path, settings.encoding, header_words)
    except FootfallError as error:
        raise UsageError(f"{path}: {error.cause}", error.remedy) from None
    columns = {name: column_name(name) for row in table[:1] for name in row}
    rows = ({columns[name]: cell for name, cell in row.items() if cell} for row in table)
    return [row for row in rows if row]


def _plain(name: str) -> str:
    return re.sub(r"\W+", "_", name.casefold()).strip("_")


def column_name(name: str) -> str:
    """Give a known column's own spelling, and leave a free one as it was written."""
    plain = _plain(name).removeprefix("read_")
    plain = _ALIASES.get(plain, plain)
    return plain if plain in KNOWN_COLUMNS else name


def _comparable(path: str) -> str:
    path = unicodedata.normalize("NFC", path).casefold().replace("\\", "/")
    return path.removeprefix("./").rstrip("/")
