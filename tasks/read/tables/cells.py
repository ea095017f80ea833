"""A column of text cells, held as positions in the file's own bytes, and the numbers in them."""

import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tasks.common.compiled import kernel
from tasks.files.text import decode, tidy

Bytes = NDArray[np.uint8]
Ints = NDArray[np.int64]

# Indexing with this spares the compiled loops a test for negative positions on every byte.
unsigned = np.uint64

PLUS, COMMA, MINUS, DOT, ZERO, NINE = b"+,-.09"
LOWER_E, UPPER_E = b"eE"
HASH_FACTOR = 1_000_003

_POWERS_OF_TEN = np.array([float(10**power) for power in range(301)])
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_UNIT_AFTER = re.compile(r"(?<=\d) ?(m?g|m/s\^?2|(°|deg|rad)/s|[uμ]T|[muμn]?s)$")
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}(?:([ ,.'’])\d{3})(?:\2\d{3})*)(?!\2)([.,]\d+)?", re.ASCII
)


@dataclass(frozen=True)
class Cells:
    data: bytes
    starts: Ints
    ends: Ints
    escaped: bool = False  # as JSON strings are

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Cells":
        encoded = [text.strip().encode("utf-8", "replace") for text in texts]
        lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        ends = np.cumsum(lengths)
        return cls(b"".join(encoded), ends - lengths, ends)

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def array(self) -> Bytes:
        return np.frombuffer(self.data, np.uint8)

    def head(self, rows: int) -> "Cells":
        return Cells(self.data, self.starts[:rows], self.ends[:rows], self.escaped)

    def text(self, row: int) -> str:
        return self.decoded(self.data[self.starts[row] : self.ends[row]])

    def decoded(self, content: bytes) -> str:
        text = decode(content)
        if self.escaped and "\\" in text:
            try:
                text = json.loads(f'"{text}"').encode("utf-8", "replace").decode()
            except ValueError:
                return tidy(text)
        return tidy(text)

    def examples(self, count: int) -> list[str]:
        """Give up to `count` cells that are not empty, spread over the column."""
        filled = np.flatnonzero(self.ends > self.starts)
        return [self.text(row) for row in filled[:: len(filled) // count + 1]]

    def numbers(self) -> NDArray[np.float64]:
        values, odd = np.empty(len(self)), np.zeros(len(self), np.bool_)
        if _parse_numbers(self.array, self.starts, self.ends, _POWERS_OF_TEN, values, odd):
            for row in np.flatnonzero(odd).tolist():
                values[row] = to_number(self.text(row))
        return values

    def labels(self) -> tuple[list[str], Ints]:
        """Give the distinct texts, and for each row the index of its own."""
        hashes = np.empty(len(self), np.int64)
        _hash_cells(self.array, self.starts, self.ends, hashes)
        run_starts = np.flatnonzero(np.diff(hashes, prepend=hashes[:1] + 1))
        _, first, codes = np.unique(hashes[run_starts], return_index=True, return_inverse=True)
        names = [self.text(row) for row in run_starts[first]]
        return names, np.repeat(codes, np.diff(run_starts, append=len(self)))


def to_number(text: str) -> float:
    """Read a number as people and spreadsheets write it, or give NaN."""
    if not _NUMBER.fullmatch(text):
        text = unicodedata.normalize("NFKC", text).strip(" '\"=")
        text = _UNIT_AFTER.sub("", text.replace("−", "-").replace("–", "-"))
        if text.startswith("(") and text.endswith(")"):
            text = f"-{text[1:-1]}"
        elif text.endswith("-"):
            text = f"-{text[:-1]}"
        if not _NUMBER.fullmatch(text):
            if not (grouped := _GROUPED.fullmatch(text)):
                return np.nan
            text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    return float(text.replace(",", "."))


@kernel
def _parse_numbers(
    data: Bytes,
    starts: Ints,
    ends: Ints,
    powers: NDArray[np.float64],
    values: NDArray[np.float64],
    odd: NDArray[np.bool_],
) -> int:
    """Parse plain numbers with either decimal mark. Mark and count the cells worth another try."""
    odd_count = 0
    for row in range(len(starts)):
        at, end = starts[row], ends[row]
        negative = at < end and data[unsigned(at)] == MINUS
        if negative or (at < end and data[unsigned(at)] == PLUS):
            at += 1
        mantissa, exponent, digits, in_fraction = 0, 0, 0, 0
        while at < end:
            byte = data[unsigned(at)]
            if ZERO <= byte <= NINE:
                digits += 1
                if mantissa < 9 * 10**17:
                    mantissa = mantissa * 10 + (byte - ZERO)
                    exponent -= in_fraction
                else:
                    exponent += 1 - in_fraction
            elif in_fraction == 0 and (byte == DOT or byte == COMMA):  # noqa: SIM109
                in_fraction = 1
            else:
                break
            at += 1
        if at + 1 < end and (data[unsigned(at)] == LOWER_E or data[unsigned(at)] == UPPER_E):
            sign = -1 if data[unsigned(at + 1)] == MINUS else 1
            signed = at + 2 < end and (sign < 0 or data[unsigned(at + 1)] == PLUS)
            at += 2 if signed else 1
            power = 0
            while at < end and ZERO <= data[unsigned(at)] <= NINE and power < 1000:
                power = power * 10 + (data[unsigned(at)] - ZERO)
                at += 1
            exponent += sign * power
        if digits > 0 and at == end and -len(powers) < exponent < len(powers):
            size = mantissa / powers[-exponent] if exponent < 0 else mantissa * powers[exponent]
            values[row] = -size if negative else size
            continue
        values[row] = np.nan
        for at in range(starts[row], end):
            if ZERO <= data[unsigned(at)] <= NINE or data[unsigned(at)] > 127:
                odd[row] = True
                odd_count += 1
                break
    return odd_count


@kernel
def _hash_cells(data: Bytes, starts: Ints, ends: Ints, hashes: Ints) -> None:
    for row in range(len(starts)):
        value = 0
        for at in range(starts[row], ends[row]):
            value = value * HASH_FACTOR + data[unsigned(at)]
        hashes[row] = value
