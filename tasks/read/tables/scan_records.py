"""The compiled loop that finds the values of JSON records.

The JSON libraries need a whole, valid document and make an object of every value. This loop takes
any block of a file, touches each byte once, and leaves the values where they are.
"""

import numpy as np
from numpy.typing import NDArray

from tasks.compiled import kernel
from tasks.read.tables.cells import Bytes, Ints

LINE_FEED, RETURN, SPACE, QUOTE, COMMA, DOT, SLASH, ZERO, COLON, BACKSLASH = b'\n\r ",./0:\\'
OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT = b"[]{}"
HASH_FACTOR = 1_000_003
LOWER_CASE_BIT = 32

# Why the scan stopped.
NEEDS_MORE, PAGE_FULL, LIST_ENDED, DAMAGED, TOO_DEEP = range(5)


def path_hash(path: str) -> int:
    """Hash a dotted key as the loop does: in 64 bits, blind to letter case and spaces."""
    value = 0
    for byte in path.encode("utf-8", "replace"):
        if byte != SPACE:
            value = (value * HASH_FACTOR + (byte | LOWER_CASE_BIT)) % 2**64
    return value - 2**64 if value >= 2**63 else value


@kernel
def scan_records(
    data: Bytes,
    at: int,
    wanted: Ints,
    see_through: int,
    stack: NDArray[np.int64],
    starts: NDArray[np.int64],
    ends: NDArray[np.int64],
) -> tuple[int, int, int]:
    """Record where each record's value of `wanted[k]` lies, in `starts[k]` and `ends[k]`.

    Gives the number of whole records, the position to go on from, and why it stopped. Members of
    the object under the key `see_through` count as the record's own. `stack` holds, per depth, the
    hash of the path so far and the position in a list, which is -1 in an object.
    """
    size, rows, depth, resume = len(data), 0, 0, at
    path, expects_key = 0, False
    while at < size:
        byte = data[at]
        if byte <= SPACE:
            at += 1
            continue
        start = end = -1
        if byte == SLASH:
            while at < size and data[at] != LINE_FEED and data[at] != RETURN:
                at += 1
        elif byte == OPEN_OBJECT or (byte == OPEN_LIST and depth > 0):
            if depth == 0:
                if rows == starts.shape[1]:
                    return rows, at, PAGE_FULL
                for slot in range(len(wanted)):
                    starts[slot, rows] = ends[slot, rows] = 0
            elif expects_key:
                return rows, at, DAMAGED
            if depth == stack.shape[1]:
                return rows, at, TOO_DEEP
            prefix = 0 if depth == 0 or path == see_through else path * HASH_FACTOR + DOT
            expects_key = byte == OPEN_OBJECT
            stack[0, depth], stack[1, depth] = prefix, -1 if expects_key else 0
            path = prefix * HASH_FACTOR + ZERO
            depth += 1
        elif depth == 0:
            if byte == CLOSE_LIST:
                return rows, at + 1, LIST_ENDED
            if byte == QUOTE or byte == CLOSE_OBJECT:  # noqa: SIM109
                return rows, at, DAMAGED
        elif byte == QUOTE:
            at += 1
            if expects_key:
                path = stack[0, depth - 1]
                while at < size and data[at] != QUOTE:
                    if data[at] == BACKSLASH and at + 1 < size:
                        path = path * HASH_FACTOR + (BACKSLASH | LOWER_CASE_BIT)
                        at += 1
                    if data[at] != SPACE:
                        path = path * HASH_FACTOR + (data[at] | LOWER_CASE_BIT)
                    at += 1
            else:
                start = at
                while at < size and data[at] != QUOTE:
                    at += 2 if data[at] == BACKSLASH else 1
                end = min(at, size)
        elif byte == COLON:
            if not expects_key:
                return rows, at, DAMAGED
            expects_key = False
        elif byte == COMMA:
            if stack[1, depth - 1] < 0:
                expects_key = True
            else:
                stack[1, depth - 1] += 1
                path = stack[0, depth - 1] * HASH_FACTOR + ZERO + stack[1, depth - 1]
        elif byte == CLOSE_OBJECT or byte == CLOSE_LIST:  # noqa: SIM109
            depth -= 1
            if (stack[1, depth] < 0) != (byte == CLOSE_OBJECT):
                return rows, at, DAMAGED
            expects_key = False
            if depth == 0:
                rows += 1
                resume = at + 1
        elif expects_key:
            return rows, at, DAMAGED
        else:
            start = at
            while at < size:
                byte = data[at]
                if byte <= SPACE or byte == COMMA or byte | LOWER_CASE_BIT == CLOSE_OBJECT:
                    break
                at += 1
            end = at
            at -= 1
        if start >= 0:
            for slot in range(len(wanted)):
                if wanted[slot] == path:
                    if ends[slot, rows] > 0:
                        return rows, start, DAMAGED
                    starts[slot, rows], ends[slot, rows] = start, end
                    break
        at += 1
    return rows, resume, NEEDS_MORE
