"""Turn a workbook's sheets into CSV files, so that the text readers serve them too."""

import re
import tempfile
import zipfile
from pathlib import Path

from schemas.errors import UploadError
from tasks.files import limits

_OLD_EXCEL = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_CELL = re.compile(rb'<(?:\w+:)?c [^>]{0,80}?r="([A-Z]{1,3})(\d{1,9})"[^>]{0,80}(?<!/)>')
_REMEDY = "Save it again as .xlsx or CSV, without a password."


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(100)
    if not start.startswith(b"PK"):
        return start.startswith(_OLD_EXCEL)
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist() or b"opendocument.spreadsheet" in start
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def sheets_as_csv(path: Path, folder: Path) -> dict[str, Path]:
    """Write each sheet that holds anything into `folder`, and give the files by sheet name."""
    import fastexcel

    sheets = {}
    try:
        _check_size(path)
        book = fastexcel.read_excel(path.read_bytes())
        for name in book.sheet_names:
            frame = book.load_sheet(name, header_row=None, dtypes="string").to_polars()
            if frame.is_empty():
                continue
            with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
                sheets[name] = Path(file.name)
            # A lone column is a CSV that was opened with the wrong separator.
            frame.write_csv(
                sheets[name],
                include_header=False,
                quote_style="never" if frame.width == 1 else "necessary",
            )
    except (UploadError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        reason = str(error).partition("\n")[0]
        raise UploadError(f"The workbook cannot be read: {reason}.", _REMEDY) from None
    return sheets


def _check_size(path: Path) -> None:
    """A sheet is loaded as one full rectangle, so one stray far cell could take all memory."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        allowed = limits.unpacked_allowance(path.stat().st_size)
        if sum(member.file_size for member in archive.infolist()) > allowed:
            raise limits.over_limit("The unpacked workbook", allowed, "bytes")
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            rows, columns, tail = 0, 0, b""
            with archive.open(name) as sheet:
                while block := sheet.read(2**22):
                    if cells := _CELL.findall(tail + block):
                        rows = max(rows, *(int(row) for row in {row for _, row in cells}))
                        columns = max(columns, *map(_column_number, {col for col, _ in cells}))
                    tail = block[-200:]
                    if rows * columns > limits.WORKBOOK_CELLS:
                        raise limits.over_limit("A sheet", limits.WORKBOOK_CELLS, "cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
