"""Check a MAT file's frame before SciPy opens it.

SciPy trusts the type codes and sizes that it finds, so a damaged file can end the whole process.
"""

import struct
import zlib
from pathlib import Path
from typing import IO

from tasks.files import limits

_HEADER_BYTES = 128
_BYTES, _MATRIX, _COMPRESSED = 2, 14, 15
_PLAIN_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_BLOCK_BYTES = 2**14


def check_mat(path: Path) -> None:
    """Raise ValueError or zlib.error for damage, and UploadError past the size limit."""
    size = path.stat().st_size
    if size > limits.MAT_BYTES:
        raise limits.over_limit("The MAT file", limits.MAT_BYTES, "bytes")
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        order = "<" if header[126:] == b"IM" else ">"
        if struct.unpack(f"{order}H", header[124:126])[0] != 0x0100:
            return  # v7.3 is HDF5, whose library makes its own checks
        room = min(limits.MAT_BYTES, 4 * limits.unpacked_allowance(size))
        at, unpacked = _HEADER_BYTES, 0
        while at + 8 <= size:
            file.seek(at)
            kind, length = struct.unpack(f"{order}II", file.read(8))
            is_small = kind > 0xFFFF  # then its length and its bytes are inside the tag
            if not is_small and at + 8 + length > size:
                raise ValueError("it ends too early")
            if kind == _COMPRESSED:
                unpacked += _unpacked_bytes(file, length, room - unpacked)
                if unpacked > room:
                    raise limits.over_limit("The unpacked MAT file", room, "bytes")
                at += 8 + length
            elif kind == _MATRIX or (is_small and kind & 0xFFFF in _PLAIN_TYPES):
                at += 8  # a matrix is a run of further elements
            elif kind == _BYTES and length % 8 == 0 and file.read(8) == header[124:] + bytes(4):
                at += 16  # the contents of timetables, kept as a MAT file within the file
            elif kind in _PLAIN_TYPES:
                at += 8 + length + -length % 8
            else:
                raise ValueError(f"byte {at} starts no known kind of data")


def _unpacked_bytes(file: IO[bytes], length: int, enough: int) -> int:
    """Unpack an element without keeping it, which tests its check sum."""
    unpacker, total = zlib.decompressobj(), 0
    for done in range(0, length, _BLOCK_BYTES):
        total += len(unpacker.decompress(file.read(min(_BLOCK_BYTES, length - done))))
        if total > enough:
            break
    return total
