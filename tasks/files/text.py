"""The one place where a file's bytes become text, whatever encoding they were saved in."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from tasks.files import limits
from tasks.files.code_pages import likely_code_pages

HEAD_BYTES = 2**16
BLOCK_BYTES = 2**20  # small enough to stay in the cache, and for its memory to be reused

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL_BYTES = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("footfall.western", _as_western)


def decode(data: bytes) -> str:
    """Decode UTF-8 in which an editor may have left stray Windows bytes."""
    return data.decode("utf-8", "footfall.western")


def tidy(cell: str) -> str:
    """Trim a cell, and give one spelling to text that looks the same."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ")
        cell = cell.replace("\ufeff", "").replace("\u200b", "")
    return cell.replace("\0", "").strip()


class TextFile:
    """A text file, served as UTF-8 without a byte-order mark. Line ends are left as they are."""

    def __init__(self, path: Path, code_page: str | None = None, sniff_bytes: int = HEAD_BYTES):
        self.path = path
        with path.open("rb") as file:
            start = file.read(sniff_bytes)
        self.is_short = len(start) < sniff_bytes
        self.encoding = _unicode_encoding(start)
        self.is_binary = self.encoding is None and _is_binary(start)
        self.guesses: list[str] = []  # the code pages that it could be in, if none was given
        if self.encoding is None and not self.is_binary:
            self.encoding = "utf-8" if _is_utf8(start) else code_page
            if self.encoding is None:
                self.guesses = likely_code_pages(start)
                self.encoding = self.guesses[0]
        if self.encoding in ("utf-8", None):
            self.head = start.removeprefix(codecs.BOM_UTF8)
        else:
            self.head = self._decoder().decode(start).encode("utf-8", "replace")

    def _decoder(self) -> codecs.IncrementalDecoder:
        return codecs.getincrementaldecoder(self.encoding or "utf-8")("replace")

    def head_lines(self) -> list[str]:
        """Give the whole lines among the first bytes."""
        lines = self.head.splitlines()
        return [decode(line) for line in (lines if self.is_short else lines[:-1])]

    def blocks(self) -> Iterator[bytes]:
        decoder = None if self.encoding == "utf-8" else self._decoder()
        with self.path.open("rb") as file:
            if decoder is None and file.read(3) != codecs.BOM_UTF8:
                file.seek(0)
            # Asking for no more than there is lets the allocator reuse its memory.
            size = min(self.path.stat().st_size, BLOCK_BYTES)
            while block := file.read(size):
                yield block if decoder is None else decoder.decode(block).encode("utf-8", "replace")

    def line_blocks(self) -> Iterator[bytes]:
        """Give blocks of whole lines. Only the last can lack a line end."""
        pending = b""
        for block in self.blocks():
            end = max(pending.rfind(b"\n"), pending.rfind(b"\r", -limits.LINE_BYTES)) + 1
            if len(pending) - end > limits.LINE_BYTES:
                raise limits.over_limit("A line", limits.LINE_BYTES, "bytes")
            if end:
                yield pending[:end]
            pending = pending[end:] + block.rstrip(b"\0")
        if pending:
            yield pending


def _unicode_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 20:
            return encoding
    return None


def _is_binary(start: bytes) -> bool:
    # A logger that lost power leaves zeros after its text.
    sample = start[:4096].rstrip(b"\0") or start[:4096]
    controls = len(sample) - len(sample.translate(None, _CONTROL_BYTES))
    return controls > len(sample) / 50 or sample.count(0) > len(sample) / 5


def _is_utf8(start: bytes) -> bool:
    if start.isascii():
        return True
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    faults = text.count("\ufffd")
    if not faults:
        return True
    # Double-byte text passes for UTF-8 here and there, but not for long, and not for Latin.
    sound = len(re.findall(r"[^\x00-\x7f\ufffd]", text))
    latin = len(re.findall(r"[A-Za-z(][\xb0-\xff]", text))
    return sound >= 4 * faults or latin >= faults
