"""One turn at the lake: its journal as it stands, and what has been done so far."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from schemas.settings import Settings
from storage import facts
from storage.facts import Fact
from storage.lake import LakeWriter, writing
from storage.manifest import read_manifest
from storage.originals import kept_hashes
from tasks.plan.arrange import Wanted, arrange
from tasks.plan.jobs import Asked, Job, count_jobs, read_jobs
from tasks.plan.recipe import Recipe
from tasks.plan.register import Register
from tasks.store.outcome import RunOutcome

# These record what was done about the sessions, and so do not change which are wanted.
_CONSEQUENCES = (facts.Session, facts.Changed, facts.Failed, facts.Ran, facts.Ruled)


class Run:
    def __init__(self, lake: LakeWriter, settings: Settings) -> None:
        self.lake = lake
        self.settings = settings
        self.recipe = Recipe(settings)
        self.register = Register(lake.facts)
        self.asked = Asked()
        self.outcome = RunOutcome()
        self.unrecorded: list[Fact] = []
        self.tried: set[tuple[object, ...]] = set()
        self._wanted: dict[str, Wanted] | None = None

    def add(self, new: Sequence[Fact]) -> None:
        """Take facts in. They last from the next commit."""
        self.register.add(new)
        self.unrecorded += new
        self.outcome.changes += [fact for fact in new if isinstance(fact, facts.Changed)]
        if not all(isinstance(fact, _CONSEQUENCES) for fact in new):
            self._wanted = None

    def record(self) -> None:
        self.lake.record(self.unrecorded)
        self.unrecorded = []

    def forget_all_but(self, kept: Sequence[Fact]) -> None:
        self.register, self.unrecorded, self._wanted = Register(kept), list(kept), None

    @property
    def wanted(self) -> dict[str, Wanted]:
        if self._wanted is None:
            self._wanted = arrange(self.register, facts.now())
        return self._wanted

    @property
    def is_idle(self) -> bool:
        """Tell whether the tables already say all that the journal does."""
        return self.lake.manifest.is_settled and not (self.unrecorded or self.lake.is_behind)

    def jobs(self) -> list[Job]:
        """Give the next round's jobs: uploads to read or, once all are read, sessions to count."""
        kept, to_rebuild = kept_hashes(self.lake.root), set(self.lake.manifest.to_rebuild)
        jobs = self._untried(read_jobs(self.register, self.recipe, self.asked, kept))
        may_differ = not self.is_idle or self.asked.sessions or to_rebuild
        if not jobs and (
            may_differ or any(u.count_failure for u in self.register.uploads.values())
        ):
            due = count_jobs(self.register, self.wanted, self.recipe, self.asked, to_rebuild)
            jobs = self._untried(list(due))
        return jobs

    def _untried(self, jobs: Sequence[Job]) -> list[Job]:
        return [job for job in jobs if job_key(job) not in self.tried]


def job_key(job: Job) -> tuple[object, ...]:
    return job.attempt, *(upload.upload for upload in job.uploads)


@contextmanager
def open_run(settings: Settings, *, may_create: bool = False) -> Iterator[Run]:
    Recipe(settings)  # An unknown method is refused before a lake is made.
    if not may_create:
        read_manifest(settings.lake)
    with writing(settings.lake) as lake:
        run = Run(lake, settings)
        # Only rules that are stated count, so that a run from another folder resets none.
        rules = settings.protocol.model_dump(exclude_defaults=True)
        if "protocol" in settings.model_fields_set and rules != run.register.protocol:
            run.add([facts.Ruled(facts.now(), rules)])
        yield run


def plan(run: Run) -> list[Job]:
    """Give the next jobs. What was seen is recorded first, so that no copy is ever ownerless."""
    jobs = run.jobs()
    if jobs:
        run.record()
    return jobs
