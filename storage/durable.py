"""File writes that survive a kill or a power cut: whole or absent, never partial."""

import os
from pathlib import Path


def sync_file(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    if os.name == "nt":  # Windows cannot open a folder, and journals its renames.
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def publish(draft: Path, target: Path) -> None:
    sync_file(draft)
    draft.replace(target)
    sync_folder(target.parent)


def write_atomically(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{target.name}.draft")
    draft.write_bytes(content)
    publish(draft, target)


def is_disk_full(error: BaseException) -> bool:
    """Tell by the text, since polars, Arrow and DuckDB each wrap the errno in their own type."""
    text = str(error).lower()
    return any(words in text for words in ("no space left", "quota exceeded", "not enough space"))
