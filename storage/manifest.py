"""lake.json: the list of files that make up the lake. Replacing it is the one commit point."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from schemas.errors import UsageError
from storage.durable import write_atomically

FORMAT_VERSION = 1
MANIFEST_NAME = "lake.json"


class DataFile(NamedTuple):
    path: str  # relative to the lake, so that the lake can move
    size_bytes: int
    # The range of session ids inside, so that most files need no opening to replace a session.
    first_session: str = ""
    last_session: str = ""


@dataclass
class Manifest:
    tables: dict[str, list[DataFile]] = field(default_factory=dict)
    ledger: str | None = None
    # Superseded files and when: a client that is still open lists them, so they stay a while.
    retired: dict[str, float] = field(default_factory=dict)
    # Where the lake was when its catalogue was built.
    root: str = ""


def is_lake(lake: Path) -> bool:
    return (lake / MANIFEST_NAME).is_file()


def read_manifest(lake: Path) -> Manifest:
    path = lake / MANIFEST_NAME
    if not is_lake(lake):
        raise UsageError(
            f"There is no lake at {lake}.",
            "Make one with `footfall run INBOX`, or name yours with --lake.",
        )
    try:
        stored = json.loads(path.read_bytes())
        _refuse_newer(lake, stored)
        tables = {
            table: [DataFile(*file) for file in files] for table, files in stored["tables"].items()
        }
        return Manifest(tables, stored["ledger"], stored["retired"], stored["root"])
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise UsageError(
            f"{path} is damaged ({error!r}).", "Restore the lake from a back-up."
        ) from None


def _refuse_newer(lake: Path, stored: dict[str, Any]) -> None:
    version = stored["format_version"]
    if version > FORMAT_VERSION:
        raise UsageError(
            f"The lake {lake} has format version {version}, which is newer than this Footfall's "
            f"format version {FORMAT_VERSION}.",
            "Upgrade Footfall. The lake was not changed.",
        )


def write_manifest(lake: Path, manifest: Manifest) -> None:
    stored = {"format_version": FORMAT_VERSION, **vars(manifest)}
    write_atomically(lake / MANIFEST_NAME, json.dumps(stored).encode())
