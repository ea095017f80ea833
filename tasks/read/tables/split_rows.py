"""The compiled loop that finds the cells of delimited text.

Unlike the CSV libraries it tells, row by row, how many cells there were. Without that, a row that
was cut off or run into the next one would shift its values into the wrong columns unnoticed.
"""

import numpy as np
from numpy.typing import NDArray

from tasks.common.compiled import kernel
from tasks.read.tables.cells import Bytes, Ints, unsigned

TAB, LINE_FEED, RETURN, SPACE, QUOTE, HASH, COMMA, MINUS, ZERO, NINE = b'\t\n\r "#,-09'

# The rows of the `lines` array.
LINE_START, LINE_END, CELL_COUNT, FILLED_WIDTH, HAS_NUMBER = range(5)


@kernel
def split_rows(
    data: Bytes,
    separator: int,
    quoted: bool,
    bare_decimal_commas: bool,
    slots: Ints,
    starts: NDArray[np.int64],
    ends: NDArray[np.int64],
    lines: NDArray[np.int64],
) -> int:
    """Record the trimmed cell of column c in `starts[slots[c]]` and `ends[slots[c]]`.

    Gives the number of rows. Empty rows and comments are passed over. A quote ends with its line,
    so a stray one costs one row and not the rest of the file.
    """
    size, at, row = len(data), 0, 0
    while at < size and row < lines.shape[1]:
        line_start, column, filled, has_number = at, 0, 0, 0
        for slot in range(starts.shape[0]):
            starts[slot, row] = ends[slot, row] = 0
        while True:
            cell_start = at
            while at < size and (
                data[unsigned(at)] == SPACE or (data[unsigned(at)] == TAB and separator != TAB)
            ):
                at += 1
            start = at
            if quoted and at < size and data[unsigned(at)] == QUOTE:
                inside = True
                at += 1
                while (
                    at < size and data[unsigned(at)] != LINE_FEED and data[unsigned(at)] != RETURN
                ):
                    if data[unsigned(at)] == QUOTE:
                        inside = not inside
                    elif data[unsigned(at)] == separator and not inside:
                        break
                    at += 1
            elif bare_decimal_commas and at > cell_start:
                while at < size and (
                    ZERO <= data[unsigned(at)] <= NINE or data[unsigned(at)] == MINUS
                ):
                    at += 1
                if (
                    start < at < size - 1
                    and data[unsigned(at)] == COMMA
                    and ZERO <= data[unsigned(at + 1)] <= NINE
                ):
                    at += 1
            while at < size:
                byte = data[unsigned(at)]
                if byte == separator or byte == LINE_FEED or byte == RETURN:  # noqa: SIM109
                    break
                at += 1
            end = at
            while start < end and (
                data[unsigned(start)] <= SPACE or data[unsigned(start)] == QUOTE
            ):
                start += 1
            while start < end and (
                data[unsigned(end - 1)] <= SPACE or data[unsigned(end - 1)] == QUOTE
            ):
                end -= 1
            if start < end:
                filled = column + 1
                # A sign, a mark or a digit leads, or a digit follows something like a bracket.
                if ZERO <= data[unsigned(start)] <= NINE or (
                    data[unsigned(start)] < ZERO
                    and start + 1 < end
                    and ZERO <= data[unsigned(start + 1)] <= NINE
                ):
                    has_number = 1
                if column < len(slots) and slots[column] >= 0:
                    starts[slots[column], row], ends[slots[column], row] = start, end
            column += 1
            at += 1
            if at > size or data[unsigned(at - 1)] != separator:
                break
        # A spreadsheet's #N/A or #### in the first cell does not make a row a comment.
        is_comment = data[unsigned(line_start)] == HASH and not (
            has_number and data[unsigned(line_start + 1)] > SPACE
        )
        if filled > 0 and not is_comment:
            lines[LINE_START, row], lines[LINE_END, row] = line_start, at - 1
            lines[CELL_COUNT, row], lines[FILLED_WIDTH, row] = column, filled
            lines[HAS_NUMBER, row] = has_number
            row += 1
    return row
