"""What one run did."""

from dataclasses import dataclass, field

from schemas.text import counted


@dataclass
class RunOutcome:
    steps: dict[str, int | None] = field(default_factory=dict)  # of each session stored
    failed: dict[str, str] = field(default_factory=dict)  # upload -> its error
    duplicates: dict[str, str] = field(default_factory=dict)  # upload -> the one it repeats
    ignored: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)  # still being written
    erased: int = 0  # uploads of erased participants, left unread
    unmatched_rows: list[str] = field(default_factory=list)  # paths in sessions.csv
    earlier_failures: int = 0
    stale: int = 0  # sessions left for `rerun`

    @property
    def total_steps(self) -> int:
        return sum(steps or 0 for steps in self.steps.values())

    def headline(self) -> str:
        if not (self.steps or self.failed or self.duplicates or self.ignored or self.waiting):
            return "Nothing new."
        return (
            f"{counted(len(self.steps), 'session')} done ({counted(self.total_steps, 'step')}), "
            f"{len(self.failed)} failed, {counted(len(self.duplicates), 'duplicate')}, "
            f"{len(self.ignored)} ignored."
        )

    def notices(self) -> list[str]:
        notices = [f"Waiting for the next run, still being copied: {path}" for path in self.waiting]
        if self.unmatched_rows:
            paths = ", ".join(self.unmatched_rows[:5]) + (
                ", ..." if self.unmatched_rows[5:] else ""
            )
            notices.append(f"These paths in sessions.csv match no upload: {paths}")
        if self.erased:
            notices.append(f"Left unread: {counted(self.erased, 'upload')} of erased participants.")
        if self.earlier_failures:
            failures = counted(self.earlier_failures, "upload")
            notices.append(f"Failed earlier: {failures}. `footfall status` says why.")
        if self.stale:
            notices.append(
                f"Stale: {counted(self.stale, 'session')}. `footfall rerun` redoes them."
            )
        return notices
