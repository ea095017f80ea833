"""A failed job as its line in the ledger."""

import uuid
from dataclasses import replace

from schemas.errors import UploadError
from storage.ledger import Entry
from tasks.discover.details import merged_cells
from tasks.inbox.job import Job
from tasks.inbox.plan import rows_json
from tasks.inbox.recipe import Recipe


def attempted(job: Job, recipe: Recipe) -> Entry:
    """Give the job's entry with what this attempt used, and no verdict yet."""
    cells = merged_cells([row for rows in job.rows for row in rows])
    return replace(
        job.entry,
        participant=cells.get("participant"),
        cohort=cells.get("cohort"),
        sheet_rows=rows_json(job.rows),
        recipe=recipe.as_json(),
        error=None,
        note=None,
        passing_fault=False,
    )


def failed(job: Job, entry: Entry, errors: dict[str, UploadError]) -> Entry:
    """Mark the entry failed. Sessions that it already has are kept: a failure deletes nothing."""
    message = " ".join(
        f"{entry.path}{f' ({part})' if part else ''}: {error}" for part, error in errors.items()
    )
    # A name in an archive may not be valid Unicode.
    message = message.encode(errors="backslashreplace").decode()
    unchanged = job.entry.failure_id is not None and job.entry.error == message
    failure_id = job.entry.failure_id if unchanged else uuid.uuid4().hex
    return replace(entry, status="failed", error=message, failure_id=failure_id)
