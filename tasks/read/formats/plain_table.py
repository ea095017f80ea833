"""Any other table with acceleration: delimited text, JSON records or Parquet."""

from tasks.discover.upload import NotARecording
from tasks.files.names import names_a_step_list
from tasks.read.reading import Reading
from tasks.read.source import Source


def recognises(source: Source) -> bool:
    return source.is_parquet or not source.text.is_binary


def read(source: Source) -> list[Reading]:
    # A walk may be named "steps" too, so the name alone does not settle it.
    is_narrow = 0 < len(source.table.names) < 4 and not source.layout.axes
    if is_narrow and names_a_step_list(source.stem):
        raise NotARecording("A list of steps, with no motion data.")
    return [source.collect("table", plain=True)]
