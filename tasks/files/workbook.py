"""Turn a workbook's sheets into CSV files, so that the text readers serve them too."""

import errno
import os
import tempfile
import zipfile
from pathlib import Path

from schemas.errors import UploadError
from storage.durable import is_disk_full
from tasks.files.sparse_sheets import without_empty_stretches

_OLD_EXCEL = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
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
        book = fastexcel.read_excel(without_empty_stretches(path))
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
        if is_disk_full(error):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from None
        reason = str(error).partition("\n")[0]
        raise UploadError(f"The workbook cannot be read: {reason}.", _REMEDY) from None
    return sheets
