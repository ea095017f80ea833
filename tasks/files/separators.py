"""Tell what separates the cells of a text table."""

import csv
import re
from collections import Counter

# In order of preference: a comma may also be a decimal mark.
_SEPARATORS = "\t;,|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)


def is_remark(line: str) -> bool:
    """Tell lines that belong to no table: comments, code fences and Excel's `sep=` line."""
    return line.lstrip('" ').startswith(("#", "//", "```")) or bool(_SEP_LINE.fullmatch(line))


def split_line(line: str, separator: str, quoted: bool = True) -> list[str]:
    """Split one line into cells; a space as separator stands for any run of blanks."""
    if separator == " ":
        line = " ".join(line.split())
    if not quoted or '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def find_separator(lines: list[str], quoted: bool = True) -> str | None:
    """Give the separator that splits the most lines alike, or None if none splits them."""
    if lines and (stated := _SEP_LINE.fullmatch(lines[0])) and stated[1] in _SEPARATORS:
        return stated[1]
    rows = [line for line in lines if line.strip() and not is_remark(line)]

    def merit(separator: str) -> tuple[bool, int]:
        widths = Counter(len(split_line(r, separator, quoted)) for r in rows if separator in r)
        del widths[1]
        if widths.total() * 2 < len(rows) or not widths:
            return False, 0
        usual = widths.most_common(1)[0][0]
        return usual > 2, sum(count for width, count in widths.items() if abs(width - usual) <= 1)

    best = max(_SEPARATORS, key=merit)
    return best if merit(best)[1] else None
