"""Unpack archives and workbooks into plain files, within the limits.

A member's name is only ever a label. Its bytes go to a file that we name, so no path or link
inside an archive can lead anywhere.
"""

import bz2
import gzip
import lzma
import re
import stat
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from schemas.errors import UploadError
from storage.durable import is_disk_full
from tasks.files import limits
from tasks.files.names import PACKED_SUFFIXES, why_ignored
from tasks.files.signatures import is_gt3x
from tasks.files.workbook import is_workbook, sheets_as_csv

_STREAMS: tuple[tuple[bytes, Callable[[Path], Any]], ...] = (
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh\d1AY", bz2.open),
    (rb"\xfd7zXZ", lzma.open),
)
_UNSUPPORTED = re.compile(rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd")
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, NotImplementedError),
)


class OverLimit(UploadError):
    """The upload as a whole is refused, however deep the member that broke the limit."""


@dataclass(frozen=True)
class Member:
    name: str  # a relative POSIX path, in which an archive counts as a folder
    content: Path | UploadError
    is_sheet: bool = False  # one of several sheets, so it may well hold only notes


class Unpacker(ExitStack):
    """Unpacks the files of one upload. What it wrote is removed when the `with` block ends."""

    def __init__(self, packed_bytes: int) -> None:
        super().__init__()
        self._allowed_bytes = limits.unpacked_allowance(packed_bytes)
        self._bytes = 0
        self._members = 0

    @cached_property
    def _folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="footfall-")))

    def members(self, name: str, path: Path, depth: int = 0) -> list[Member]:
        """Give the plain files in `path`: itself, unless it is an archive or a workbook."""
        try:
            return self._members_of(name, path, depth)
        except OverLimit:
            raise
        except UploadError as error:
            return [Member(name, error)]
        except _DAMAGE as error:
            if isinstance(error, OSError) and is_disk_full(error):
                raise
            if isinstance(error, OSError) and error.errno not in (None, 22):
                cause = f"The file cannot be opened or unpacked: {error.strerror}."
                remedy = "Check its permissions."
            else:
                cause = f"The archive is damaged or incomplete: {str(error).rstrip('.')}."
                remedy = "Copy or export it again."
            return [Member(name, UploadError(cause, remedy))]

    def _members_of(self, name: str, path: Path, depth: int) -> list[Member]:
        with path.open("rb") as file:
            start = file.read(262)
        if is_workbook(path):
            sheets = sheets_as_csv(path, self._folder)
            if not sheets:
                raise UploadError("The workbook is empty.", "Export the recording again.")
            if len(sheets) == 1:
                return [Member(name, csv) for csv in sheets.values()]
            return [Member(f"{name}/{sheet}.csv", csv, True) for sheet, csv in sheets.items()]
        if _UNSUPPORTED.match(start):
            raise UploadError(
                "7z, RAR and Zstandard archives are not read.", "Unpack it, or pack it as a zip."
            )
        if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            if is_gt3x(path):
                return [Member(name, path)]
            inner = self._zip(name, path)
        elif start[257:] == b"ustar":
            inner = self._tar(name, path)
        elif opener := next((opener for mark, opener in _STREAMS if re.match(mark, start)), None):
            inner = self._stream(name, path, opener)
        else:
            return [Member(name, path)]
        if depth >= limits.ARCHIVE_DEPTH:
            raise OverLimit(
                f"Archives are nested deeper than the limit of {limits.ARCHIVE_DEPTH}.",
                "Unpack the outer ones.",
            )
        members = [member for entry in inner for member in self.members(*entry, depth + 1)]
        if not members:
            raise UploadError("The archive holds no recording.", "Export the recording again.")
        return members

    def _zip(self, name: str, path: Path) -> Iterator[tuple[str, Path]]:
        with zipfile.ZipFile(path) as archive:
            self._count(len(archive.infolist()))
            entries = [
                (label, entry)
                for entry in archive.infolist()
                if (label := _label(_zip_name(entry))) and not why_ignored(label)
                if not entry.filename.endswith(("/", "\\"))
                if not stat.S_ISLNK(entry.external_attr >> 16)
            ]
            self._check_room(sum(entry.file_size for _, entry in entries))
            for label, entry in entries:
                if entry.flag_bits & 1:
                    raise UploadError("The archive has a password.", "Pack it again without one.")
                with archive.open(entry) as content:
                    yield f"{name}/{label}", self._write(content)

    def _tar(self, name: str, path: Path) -> Iterator[tuple[str, Path]]:
        with tarfile.open(path, "r:") as archive:
            for entry in archive:
                self._count(1)
                label = _label(entry.name)
                if entry.isreg() and label and not why_ignored(label):
                    self._check_room(entry.size)
                    if content := archive.extractfile(entry):
                        yield f"{name}/{label}", self._write(content)

    def _stream(
        self, name: str, path: Path, opener: Callable[[Path], Any]
    ) -> Iterator[tuple[str, Path]]:
        if name.lower().endswith(PACKED_SUFFIXES):
            name = name.rpartition(".")[0]
        with opener(path) as content:
            yield name, self._write(content)

    def _write(self, content: IO[bytes]) -> Path:
        with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as file:
            while block := content.read(2**20):
                self._check_room(len(block))
                self._bytes += file.write(block)
        return Path(file.name)

    def _check_room(self, more_bytes: int) -> None:
        if self._bytes + more_bytes > self._allowed_bytes:
            raise OverLimit(
                f"The archive unpacks to more than {self._allowed_bytes:,} bytes, "
                "the limit for one of its size.",
                "If it is a recording, unpack it yourself and upload the files.",
            )

    def _count(self, members: int) -> None:
        self._members += members
        if self._members > limits.ARCHIVE_MEMBERS:
            raise OverLimit(
                f"The archive holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files.",
                "Unpack it yourself and upload the files.",
            )


def _zip_name(entry: zipfile.ZipInfo) -> str:
    """macOS and Android write UTF-8 names without saying so."""
    try:
        return (
            entry.filename if entry.flag_bits & 0x800 else entry.filename.encode("cp437").decode()
        )
    except UnicodeError:
        return entry.filename


def _label(name: str) -> str:
    return "/".join(part for part in re.split(r"[/\\]", name) if part not in ("", ".", ".."))
