"""Close up a workbook's empty rows and columns before it is loaded.

A sheet is loaded as one full rectangle, at about 50 bytes a cell, so one stray cell far from the
data would take gigabytes.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from tasks.files import limits

_CELL = re.compile(rb'(<(?:\w+:)?c\s[^>]{0,80}?r=")([A-Z]{1,3})(\d{1,9})("[^>]{0,200}(?<!/)>)')
_ROW_NUMBER = re.compile(rb'(<(?:\w+:)?row\b[^>]{0,200}?)\sr="\d+"')
_DIMENSION = re.compile(rb"<(?:\w+:)?dimension\b[^>]*/>")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d{3,})"')
_BLOCK_BYTES = 2**22
# A rectangle up to this size, or this many times its filled cells, is loaded as it is.
_HARMLESS_CELLS = 1_000_000
_HARMLESS_RATIO = 2

Rewrite = Callable[[bytes], bytes]


def without_empty_stretches(path: Path) -> bytes:
    """Give the workbook's bytes, or those of a denser copy. Raises UploadError past the limits."""
    if not zipfile.is_zipfile(path):
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        allowed = limits.unpacked_allowance(path.stat().st_size)
        if sum(member.file_size for member in archive.infolist()) > allowed:
            raise limits.over_limit("The unpacked workbook", allowed, "bytes")
        rewrites = {name: _rewrite_for(archive, name) for name in archive.namelist()}
        if not any(rewrites.values()):
            return path.read_bytes()
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as denser:
            for name, rewrite in rewrites.items():
                with denser.open(name, "w") as member:
                    member.writelines(map(rewrite or bytes, _whole_tags(archive, name)))
        return copy.getvalue()


def _whole_tags(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    pending = b""
    with archive.open(name) as member:
        while block := member.read(_BLOCK_BYTES):
            block = pending + block
            cut = block.rfind(b"<", -1000)
            block, pending = (block, b"") if cut < 0 else (block[:cut], block[cut:])
            yield block
    yield pending


def _rewrite_for(archive: zipfile.ZipFile, name: str) -> Rewrite | None:
    if name == "content.xml":
        repeats = any(map(_ODS_REPEAT.search, _whole_tags(archive, name)))
        return _shorten_repeats if repeats else None
    if not name.startswith("xl/worksheets/"):
        return None
    rows: set[bytes] = set()
    columns: set[bytes] = set()
    filled = 0
    for block in _whole_tags(archive, name):
        cells = _CELL.findall(block)
        filled += len(cells)
        columns.update(cell[1] for cell in cells)
        rows.update(cell[2] for cell in cells)
    if not filled:
        return None
    allowed = min(max(_HARMLESS_CELLS, limits.SHEET_SPARSENESS * filled), limits.WORKBOOK_CELLS)
    if len(rows) * len(columns) > allowed:
        raise limits.over_limit("A sheet's rectangle of used rows and columns", allowed, "cells")
    rectangle = max(map(int, rows)) * max(map(_column_number, columns))
    if rectangle <= max(_HARMLESS_CELLS, _HARMLESS_RATIO * len(rows) * len(columns)):
        return None
    new_rows = {row: b"%d" % new for new, row in enumerate(sorted(rows, key=int), 1)}
    ordered = enumerate(sorted(columns, key=_column_number), 1)
    return partial(_renumber, {old: _column_letters(new) for new, old in ordered}, new_rows)


def _renumber(columns: dict[bytes, bytes], rows: dict[bytes, bytes], block: bytes) -> bytes:
    block = _ROW_NUMBER.sub(rb"\1", _DIMENSION.sub(b"", block))
    return _CELL.sub(lambda cell: cell[1] + columns[cell[2]] + rows[cell[3]] + cell[4], block)


def _shorten_repeats(block: bytes) -> bytes:
    """OpenDocument writes a run of like rows or cells once. Hundreds alike hold no samples."""
    return _ODS_REPEAT.sub(lambda repeat: repeat[0].replace(repeat[1], b"1"), block)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _column_letters(number: int) -> bytes:
    before, last = divmod(number - 1, 26)
    return (_column_letters(before) if before else b"") + bytes([65 + last])
