"""A count of the times that a batch was started, which outlives the worker that started it."""

from pathlib import Path


def count_attempt(lake: Path, token: str) -> int:
    """Note a start and give its number, from 1. The lake's sweep deletes the notes."""
    note = lake / "data" / "attempts" / token
    note.parent.mkdir(exist_ok=True)
    with note.open("ab") as file:
        file.write(b".")
        return file.tell()
