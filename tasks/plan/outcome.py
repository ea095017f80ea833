"""What one run did."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from schemas.text import counted
from storage.facts import Changed

_CHANGES_SHOWN = 20
# The headline tells of these, or the user has just asked for them.
_PLAIN_CHANGES = ("added", "recounted", "amended", "excluded", "included")


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if names[5:] else "")


def with_wearer(session_id: str, participant: str | None) -> str:
    return f"{session_id} ({participant or 'no participant'})"


def with_undo(row: Changed) -> str:
    """Give a change's reason as a sentence, which a user's own may not be, and then its undo."""
    reason = row.reason if row.reason.endswith((".", "!", "?")) else f"{row.reason}."
    return f"{reason} To undo: {row.undo}" if row.undo else reason


@dataclass
class RunOutcome:
    """What a run says at its end."""

    steps: dict[str, int | None] = field(default_factory=dict)  # of each session stored
    participants: dict[str, str | None] = field(default_factory=dict)  # whose each one is
    warnings: dict[str, list[str]] = field(default_factory=dict)  # and what each one warns of
    changes: list[Changed] = field(default_factory=list)  # the rows added to `history`
    notes: list[str] = field(default_factory=list)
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

    @property
    def doubtful(self) -> list[str]:
        """The ids of the stored sessions that have a warning."""
        return sorted(name for name in self.steps if self.warnings.get(name))

    def headline(self) -> str:
        if not (self.steps or self.failed or self.duplicates or self.ignored or self.waiting):
            changed = {each.session_id for each in self.changes}
            return f"{counted(len(changed), 'session')} changed." if changed else "Nothing new."
        return (
            f"{counted(len(self.steps), 'session')} done ({counted(self.total_steps, 'step')}), "
            f"{len(self.failed)} failed, {counted(len(self.duplicates), 'duplicate')}, "
            f"{len(self.ignored)} ignored."
        )

    def guesses(self, most: int = _CHANGES_SHOWN) -> list[str]:
        """Say what the lake decided by itself, and how to undo it."""
        lines = [
            f"{with_wearer(each.session_id, each.participant)}: {with_undo(each)}"
            for each in self.changes
            if each.change not in _PLAIN_CHANGES
        ]
        if more := lines[most:]:
            rest = counted(len(more), "more change")
            lines[most:] = [f"For {rest}, run: footfall sql history"]
        return lines

    def notices(self) -> list[str]:
        notices = [f"Waiting for the next run, still being copied: {path}" for path in self.waiting]
        notices += self.guesses() + self.notes
        if doubtful := self.doubtful:
            notices.append(
                f"With warnings: {some_of(doubtful)}. Read them in `footfall review` before you "
                "use those counts."
            )
        if self.unmatched_rows:
            paths = some_of(self.unmatched_rows)
            notices.append(f"These paths in sessions.csv match no upload: {paths}")
        if self.erased:
            notices.append(
                f"Left unread: {counted(self.erased, 'upload')} of erased participants. If a new "
                "file at one of their paths is someone else's, say whose in sessions.csv."
            )
        if self.earlier_failures:
            failures = counted(self.earlier_failures, "upload")
            notices.append(f"Failed earlier: {failures}. `footfall status` says why.")
        if self.stale:
            notices.append(
                f"Stale: {counted(self.stale, 'session')}. `footfall rerun` redoes them."
            )
        return notices
