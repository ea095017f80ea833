"""What is sent to a worker, and what comes back."""

from dataclasses import dataclass, field
from pathlib import Path

from schemas.errors import UploadError
from schemas.settings import Settings
from storage.facts import Found, Session
from storage.manifest import DataFile
from tasks.plan.jobs import Job, size_bytes


@dataclass(frozen=True)
class Workload:
    jobs: tuple[Job, ...]
    lake: Path
    settings: Settings

    @property
    def timeout_s(self) -> float:
        return self.settings.timeout_s(sum(map(size_bytes, self.jobs)))


@dataclass
class JobResult:
    job: Job
    is_waiting: bool = False  # A file changed under us, and waits for the next run.
    is_kept: bool = False
    found: list[Found] = field(default_factory=list)
    ignored: str | None = None
    errors: dict[str, UploadError] = field(default_factory=dict)  # by part; "" for the whole
    may_pass: bool = False
    written: list[tuple[Session, int | None]] = field(default_factory=list)  # with their steps


@dataclass
class Results:
    """Jobs' results, and the Parquet files of their sessions, which no reader sees yet."""

    jobs: list[JobResult] = field(default_factory=list)
    files: dict[str, list[DataFile]] = field(default_factory=dict)
    is_last: bool = False  # No job of this round is still at work.

    def extend(self, other: "Results") -> None:
        self.jobs += other.jobs
        for table, files in other.files.items():
            self.files.setdefault(table, []).extend(files)


def no_longer_a_recording(reason: str) -> UploadError:
    return UploadError(
        f"It is no longer read as a recording. {reason}", "Its session stays as it was counted."
    )
