"""The compiled loop that finds the values of JSON records.

The JSON libraries need a whole, valid document and make an object of every value. This loop takes
any block of a file and leaves the values where they are. Most records are laid out exactly like
the one before, so it first tries just comparing the text between the values.
"""

from tasks.common.compiled import kernel
from tasks.read.tables.cells import Bytes, Ints, unsigned

LINE_FEED, RETURN, SPACE, QUOTE, COMMA, DOT, SLASH, ZERO, COLON, BACKSLASH = b'\n\r ",./0:\\'
OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT = b"[]{}"
HASH_FACTOR = 1_000_003
LOWER_CASE_BIT = 32

# The rows of the `model` array, which describes the values of the last record scanned in full.
VALUE_START, VALUE_END, VALUE_SLOT = range(3)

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
def _value_end(data: Bytes, at: int, is_string: bool) -> int:
    size = len(data)
    if is_string:
        while at < size and data[unsigned(at)] != QUOTE:
            at += 2 if data[unsigned(at)] == BACKSLASH else 1
        return min(at, size)
    while at < size:
        byte = data[unsigned(at)]
        if byte <= QUOTE or byte == COMMA or byte | LOWER_CASE_BIT >= OPEN_OBJECT:
            break
        at += 1
    return at


@kernel
def _scan_alike(
    data: Bytes, at: int, model: Ints, values: int, starts: Ints, ends: Ints, row: int
) -> int:
    """Scan a record that differs from the model only in its values. Give its end, or else -1.

    The model's first entry is an empty value at its opening brace, and its last is one at its end.
    """
    for index in range(1, values):
        like = model[VALUE_END, index - 1]
        length = model[VALUE_START, index] - like
        if at + length > len(data):
            return -1
        differs = False
        for step in range(length):
            differs |= data[unsigned(at + step)] != data[unsigned(like + step)]
        if differs:
            return -1
        at += length
        if index < values - 1:
            end = _value_end(data, at, data[unsigned(at - 1)] == QUOTE)
            slot = model[VALUE_SLOT, index]
            if slot >= 0:
                starts[slot, row], ends[slot, row] = at, end
            at = end
    return at


@kernel
def scan_records(
    data: Bytes,
    at: int,
    wanted: Ints,
    see_through: int,
    stack: Ints,
    model: Ints,
    starts: Ints,
    ends: Ints,
) -> tuple[int, int, int]:
    """Record where each record's value of `wanted[k]` lies, in `starts[k]` and `ends[k]`.

    Gives the number of whole records, the position to go on from, and why it stopped. Members of
    the object under the key `see_through` count as the record's own. `stack` holds, per depth, the
    hash of the path so far and the position in a list, which is -1 in an object.
    """
    size, rows, depth, resume = len(data), 0, 0, at
    path, expects_key, values, seen = 0, False, 0, 0
    while at < size:
        byte = data[unsigned(at)]
        if byte <= SPACE:
            at += 1
            continue
        start = end = -1
        if byte == SLASH:
            while at < size and data[unsigned(at)] != LINE_FEED and data[unsigned(at)] != RETURN:
                at += 1
        elif byte == OPEN_OBJECT or (byte == OPEN_LIST and depth > 0):
            if depth == 0:
                if rows == starts.shape[1]:
                    return rows, at, PAGE_FULL
                for slot in range(len(wanted)):
                    starts[slot, rows] = ends[slot, rows] = 0
                if 0 < values <= model.shape[1]:
                    after = _scan_alike(data, at, model, values, starts, ends, rows)
                    if after > 0:
                        rows, at, resume = rows + 1, after, after
                    else:
                        values = 0  # and come round again, to scan it in full
                    continue
                model[VALUE_END, 0], values, seen = at, 1, 0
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
                while at < size and data[unsigned(at)] != QUOTE:
                    if data[unsigned(at)] == BACKSLASH and at + 1 < size:
                        path = path * HASH_FACTOR + (BACKSLASH | LOWER_CASE_BIT)
                        at += 1
                    if data[unsigned(at)] != SPACE:
                        path = path * HASH_FACTOR + (data[unsigned(at)] | LOWER_CASE_BIT)
                    at += 1
            else:
                start = at
                at = end = _value_end(data, at, True)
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
                model[VALUE_START, min(values, model.shape[1] - 1)] = resume
                values += 1
        elif expects_key:
            return rows, at, DAMAGED
        else:
            start, end = at, _value_end(data, at + 1, False)
            at = end - 1
        if start >= 0:
            own = -1
            for slot in range(len(wanted)):
                if wanted[slot] == path and (depth == 1 or ends[slot, rows] == 0):
                    # A key that comes twice shows two records that have run together.
                    if depth == 1 and seen >> slot & 1:
                        return rows, start, DAMAGED
                    seen |= (depth == 1) << slot
                    starts[slot, rows], ends[slot, rows], own = start, end, slot
            if values < model.shape[1]:
                model[VALUE_START, values], model[VALUE_END, values] = start, end
                model[VALUE_SLOT, values] = own
            values += 1
        at += 1
    return rows, resume, NEEDS_MORE
