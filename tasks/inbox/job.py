"""What is sent to a worker, and what comes back."""

from dataclasses import dataclass, field
from pathlib import Path

from schemas.settings import Settings
from storage.ledger import Entry, SessionRecord
from storage.manifest import DataFile
from tasks.discover.sheet import Row

BATCH_BYTES = 256 * 2**20
# What a file costs besides its bytes, as bytes that take as long.
_JOB_OVERHEAD_BYTES = 2**20
_SMALLEST_BATCH_BYTES = 8 * 2**20


@dataclass(frozen=True)
class Job:
    entry: Entry  # as it stands, or blank but for its uploads and name
    rows: tuple[list[Row], ...]
    inbox: Path | None  # None: only the lake's copy is left
    earlier_keys: tuple[str, ...] = ()  # other contents that these paths have had
    earlier_sessions: tuple[SessionRecord, ...] = ()  # theirs, which this may replace
    inheritable: frozenset[str] = frozenset()  # those of their ids that no other job may take

    @property
    def size_bytes(self) -> int:
        return sum(file.size_bytes for file in self.entry.files)


@dataclass(frozen=True)
class Batch:
    jobs: tuple[Job, ...]
    lake: Path
    settings: Settings

    @property
    def timeout_s(self) -> float:
        return self.settings.timeout_s(sum(job.size_bytes for job in self.jobs))


@dataclass(frozen=True)
class Outcome:
    job: Job
    entry: Entry | None  # None: the file changed under us, and waits for the next run
    replaced: tuple[str, ...] = ()  # sessions whose stored rows give way
    steps: dict[str, int | None] = field(default_factory=dict)  # of each session written


@dataclass
class BatchResult:
    outcomes: list[Outcome] = field(default_factory=list)
    files: dict[str, list[DataFile]] = field(default_factory=dict)

    def extend(self, other: "BatchResult") -> None:
        self.outcomes += other.outcomes
        for table, files in other.files.items():
            self.files.setdefault(table, []).extend(files)


def in_batches(sizes_bytes: list[int], workers: int) -> list[list[int]]:
    """Group indices into batches that hide the cost of a task, yet keep every worker busy."""
    costs = [size + _JOB_OVERHEAD_BYTES for size in sizes_bytes]
    target = min(max(sum(costs) // (2 * workers) + 1, _SMALLEST_BATCH_BYTES), BATCH_BYTES)
    batches: list[list[int]] = []
    cost = target
    # Largest first, so that no long recording starts last.
    for index in sorted(range(len(costs)), key=lambda index: -costs[index]):
        if cost >= target:
            batches.append([])
            cost = 0
        batches[-1].append(index)
        cost += costs[index]
    return batches
