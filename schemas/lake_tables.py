"""The tables that the lake keeps about itself, and the list of all stored tables."""

from typing import get_args

from schemas.column import Table, column, optional
from schemas.tables import SESSION_TABLES
from schemas.vocabulary import UploadStatus


class Uploads(Table):
    """One row per file seen, and per content where a name was reused."""

    path: str = column("Path of the file inside the inbox.")
    sha256: str = optional("SHA-256 of the file's bytes; null if they could not be read.")
    size_bytes: int = column("Size of the file.", "bytes", ge=0)
    status: str = column("done, failed, duplicate or ignored.", isin=list(get_args(UploadStatus)))
    error: str = optional("For a failed file: its path, the cause and the remedy.")
    note: str = optional("Why the file was ignored, or which upload it repeats.")
    upload: str = column("The upload that the file belongs to: itself, or its recording's path.")
    session_id: str = optional("The file's session; the first, if it holds several.")
    participant: str = optional("Whose upload it is.")
    cohort: str = optional("The participant's group.")


TABLES: dict[str, type[Table]] = {"uploads": Uploads, **SESSION_TABLES}
