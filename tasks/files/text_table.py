"""Read a small table that a person wrote, such as sessions.csv."""

import csv
import io
import tempfile
from collections.abc import Collection
from pathlib import Path

from schemas.errors import UploadError
from storage.durable import is_disk_full
from tasks.files import limits
from tasks.files.code_pages import words_beyond_ascii
from tasks.files.separators import find_separator, is_remark
from tasks.files.text import TextFile, decode, tidy
from tasks.files.workbook import is_workbook, sheets_as_csv

_RESAVE = "Save it again as CSV UTF-8."


def read_small_table(
    path: Path, encoding: str | None = None, header_words: Collection[str] = ("path", "file")
) -> list[dict[str, str]]:
    """Give the rows under the header, with names and cells trimmed. Raises UploadError.

    Titles, comments, empty rows and repeated headers are left out. The header is the first row
    that holds one of `header_words`, or else the first that is about as full as any.
    """
    try:
        rows = _rows(path, encoding)
    except OSError as error:
        if is_disk_full(error):
            raise
        raise UploadError(
            f"The file cannot be opened: {error.strerror}.", "Check its permissions."
        ) from None
    if not rows:
        return []
    start = _header_index([cells for _, cells in rows], header_words)
    header = rows[start][1]
    folded = [name.casefold() for name in header if name]
    if repeated := next((name for name in folded if folded.count(name) > 1), None):
        raise UploadError(f"Two columns are named {repeated!r}.", "Rename or remove one.")
    table = []
    for line, cells in rows[start + 1 :]:
        if [cell.casefold() for cell in cells if cell] == folded:
            continue
        if any(cells[len(header) :]):
            raise UploadError(
                f"Line {line} has more cells than the header has names.",
                "Put quotes around a cell that holds the separator, or name the column.",
            )
        padded = cells + [""] * len(header)
        table.append({name: cell for name, cell in zip(header, padded, strict=False) if name})
    return table


def _rows(path: Path, encoding: str | None) -> list[tuple[int, list[str]]]:
    """Give each row that holds anything, with its line number."""
    size = path.stat().st_size
    if size > limits.SMALL_TABLE_BYTES:
        raise limits.over_limit("The table", limits.SMALL_TABLE_BYTES, "bytes")
    if is_workbook(path):
        with tempfile.TemporaryDirectory(prefix="footfall-") as folder:
            sheets = sheets_as_csv(path, Path(folder))
            return _rows(next(iter(sheets.values())), None) if sheets else []
    file = TextFile(path, encoding, sniff_bytes=size + 1)
    if file.is_binary:
        raise UploadError("The file is not a text table.", _RESAVE)
    if len(file.guesses) > 1:
        raise _which_code_page(path.read_bytes(), file.guesses)
    lines = list(io.StringIO(decode(file.head), newline=None))
    separator = find_separator([line.rstrip("\n") for line in lines[:200]]) or ","
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[tuple[int, list[str]]] = []
    first = 0
    try:
        for cells in reader:
            spanned = "".join(lines[first : reader.line_num])
            if reader.line_num > first + 1 and spanned.count('"') % 2:
                raise UploadError(f"A quote on line {first + 1} is never closed.", "Close it.")
            cells = [tidy(cell) for cell in cells]
            if any(cells) and not _is_comment(lines[first].rstrip("\n"), cells, rows):
                rows.append((first + 1, cells))
            first = reader.line_num
    except csv.Error as error:
        raise UploadError(f"Line {first + 1} cannot be read: {error}.", _RESAVE) from None
    return rows


def _which_code_page(content: bytes, pages: list[str]) -> UploadError:
    """Show a word as each page reads it, so that the user knows their own at once."""
    readings = max(
        ([word.decode(page, "replace") for page in pages] for word in words_beyond_ascii(content)),
        key=lambda texts: len(set(texts)),
    )
    choices = (f'{text} in "{page}"' for text, page in zip(readings, pages, strict=True))
    return UploadError(
        f"The file does not say its code page, and a word of it could be {' or '.join(choices)}.",
        "Save it as CSV UTF-8, or set encoding to the right one under [read] in footfall.toml.",
    )


def _is_comment(line: str, cells: list[str], above: list[tuple[int, list[str]]]) -> bool:
    # A full row may begin with a name such as "#3 walk.csv".
    full = bool(above) and len(cells) == len(above[-1][1]) > 1 and any(cells[1:])
    return is_remark(line) and not (full and not line.startswith("# "))


def _header_index(rows: list[list[str]], header_words: Collection[str]) -> int:
    filled = [sum(map(bool, cells)) for cells in rows[:50]]
    full = [index for index, count in enumerate(filled) if count >= 0.75 * max(filled)]
    named = [i for i in range(len(filled)) if any(c.casefold() in header_words for c in rows[i])]
    return next((index for index in named if index in full), (named or full)[0])
