"""A count of the times that a batch was started, which outlives the worker that started it."""

import os
from pathlib import Path


def count_attempt(lake: Path, token: str) -> int:
    """Note which process starts it, and give the start's number. The sweep deletes the notes."""
    note = lake / "data" / "attempts" / token
    note.parent.mkdir(exist_ok=True)
    with note.open("ab") as file:
        file.write(b"%d\n" % os.getpid())
    return note.read_bytes().count(b"\n")
