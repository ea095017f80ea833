"""sessions.csv: which of its rows speak of which upload."""

import fnmatch
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from schemas.errors import FootfallError, UsageError
from schemas.read_settings import ReadSettings

SHEET_NAME = "sessions.csv"
KNOWN_COLUMNS = (
    *("path", "device", "participant", "cohort", "placement"),
    *("side", "pair", "rate_hz", "timezone", "true_steps"),
)
_ALIASES = {"glob": "path", "path_or_glob": "path", "time_zone": "timezone"}

Row = dict[str, str]  # its cells that are not empty


@dataclass
class Sheet:
    rows: list[Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._by_path: dict[str, list[int]] = defaultdict(list)
        self._patterns: list[tuple[int, re.Pattern[str]]] = []
        self._used: set[int] = set()
        for index, row in enumerate(self.rows):
            path = _comparable(row["path"])
            self._by_path[path].append(index)
            if any(sign in path for sign in "*?["):
                # `a/**/b` also means `a/b`, as in a shell.
                for pattern in {path, path.replace("**/", "")}:
                    self._patterns.append((index, re.compile(fnmatch.translate(pattern))))

    def rows_for(self, upload_path: str, files: tuple[str, ...]) -> list[Row]:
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

    def unused_paths(self) -> list[str]:
        """Give the paths that have matched nothing so far: most likely typing mistakes."""
        return [row["path"] for index, row in enumerate(self.rows) if index not in self._used]


def read_sheet(folder: Path, settings: ReadSettings) -> Sheet:
    names = (SHEET_NAME, SHEET_NAME.capitalize(), SHEET_NAME.upper())
    path = next((folder / name for name in names if (folder / name).is_file()), None)
    if path is None or path.stat().st_size == 0:
        return Sheet()
    from tasks.files.text_table import read_small_table

    try:
        table = read_small_table(path, settings.encoding)
    except FootfallError as error:
        raise UsageError(f"{path}: {error.cause}", error.remedy) from None
    columns = {name: _column(name) for row in table[:1] for name in row}
    rows = [{columns[name]: cell for name, cell in row.items() if cell} for row in table]
    for row in rows:
        if row and "path" not in row:
            raise UsageError(
                f"{path}: the row {', '.join(row.values())!r} has no `path`.",
                "Give every row a `path` column: a file, a folder or a glob inside the inbox.",
            )
    return Sheet([row for row in rows if row])


def _column(name: str) -> str:
    plain = re.sub(r"\W+", "_", name.casefold()).strip("_")
    plain = _ALIASES.get(plain, plain)
    return plain if plain in KNOWN_COLUMNS else name


def _comparable(path: str) -> str:
    path = unicodedata.normalize("NFC", path).casefold().replace("\\", "/")
    return path.removeprefix("./").rstrip("/")
