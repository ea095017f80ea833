"""Erasing a participant, and keeping them erased. Nothing else takes facts from the journal."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from schemas.errors import UsageError
from schemas.settings import load_settings
from storage import facts
from storage.facts import Fact, Ref, Row
from tasks.plan.scan import erasure_mark, wearers
from tasks.plan.versions import cells_of
from tasks.store.commits import publish, settle, tables_after
from tasks.store.run import Run, open_run
from tasks.store.workload import Results


@dataclass(frozen=True)
class Erasure:
    session_ids: list[str]
    upload_paths: list[str]


def erase_participant(root: Path, participant: str) -> Erasure:
    """Remove their rows, their uploads' copies, and every fact and superseded file of either."""
    with open_run(load_settings(lake=root)) as run:
        theirs = _Theirs(run, participant)
        mark, register = erasure_mark(participant), run.register
        if not (theirs.uploads or theirs.shared or theirs.is_named or mark in register.erased):
            raise UsageError(
                f"The lake has no participant {participant!r}.",
                'See who is there with: footfall sql "select distinct participant from uploads"',
            )
        counted = [name for name in theirs.sessions if register.sessions[name].state == "counted"]
        paths = {register.path_of(number) for number in theirs.uploads | theirs.shared}
        run.forget_all_but([*theirs.without([*run.lake.facts, *run.unrecorded]), theirs.erased()])
        rows = settle(run, Results())
        rows.removed |= theirs.sessions
        tables = tables_after(run, rows, Results())
        run.forget_all_but([theirs.unnamed(fact) for fact in run.unrecorded])
        publish(run, tables, theirs.sessions, forgets=True)
    return Erasure(sorted(counted), sorted(paths))


class _Theirs:
    """What the journal holds of one participant."""

    def __init__(self, run: Run, participant: str) -> None:
        self._register, self._participant = run.register, participant
        self._refs: set[Ref] = set()
        self._heirs: dict[Ref, Ref] = {}  # for others' recordings that once lay under their name
        for wanted in run.wanted.values():
            for each in wanted.members:
                if wanted.session.labels.participant == participant:
                    # Someone else under whom the samples also lie keeps their own upload.
                    rivals = () if "participant" in each.amendment.cells else each.rivals.values()
                    self._refs |= set(each.refs) - set(rivals)
                else:
                    own = (ref for ref in each.refs if ref != each.chosen and self._lay_under(ref))
                    self._heirs |= dict.fromkeys(own, each.chosen)
        self._refs |= self._heirs.keys()
        self.uploads: set[int] = set()
        self.shared: set[int] = set()  # with others, who keep their rows but lose the copy
        for number, upload in run.register.uploads.items():
            held = [Ref(number, found.part) in self._refs for found in upload.found]
            if all(held) and (held or participant in wearers(upload.rows)):
                self.uploads.add(number)
            elif any(held):
                self.shared.add(number)
        self.sessions = {
            session_id
            for session_id, session in run.register.sessions.items()
            if any(self._is_gone(source.ref) for source in session.sources)
        }
        self.is_named = any(row.participant == participant for row in run.register.history)
        self._paths = {run.register.path_of(number) for number in self.uploads}
        words = map(re.escape, (participant, *self._paths, *self.sessions))
        self._mention = re.compile(rf"(?<!\w)({'|'.join(words)})(?!\w)")

    def _lay_under(self, ref: Ref) -> bool:
        upload = self._register.uploads[ref.upload]
        found = next(each for each in upload.found if each.part == ref.part)
        return cells_of(upload, found).get("participant") == self._participant

    def _is_gone(self, ref: Ref) -> bool:
        return ref in self._refs or ref.upload in self.uploads

    def erased(self) -> facts.Erased:
        uploads, gone = self._register.uploads, self.uploads | self.shared
        ours = [uploads[number] for number in gone]
        others = [
            each.seen for n, each in uploads.items() if n not in gone and not each.seen.ignored
        ]
        digests = {each.seen.digest for each in ours if each.found} - {s.digest for s in others}
        files = {file.sha256 for each in ours for file in each.seen.files if file.sha256}
        files -= {file.sha256 for seen in others for file in seen.files}
        marks = (erasure_mark(self._participant), *sorted(digests))
        return facts.Erased(facts.now(), marks, tuple(sorted(files)), tuple(sorted(self.shared)))

    def without(self, journal: list[Fact]) -> Iterator[Fact]:
        for fact in journal:
            match fact:
                case facts.Read() if fact.upload not in self.uploads:
                    found = [f for f in fact.found if Ref(fact.upload, f.part) not in self._refs]
                    matches = [m for m in fact.matches if not any(map(self._is_gone, m[:2]))]
                    yield replace(fact, found=tuple(found), matches=tuple(matches))
                case facts.Seen() | facts.Left() | facts.Described() | facts.Read():
                    yield from [fact] if fact.upload not in self.uploads else []
                case facts.Failed():
                    yield from [fact] if self.uploads.isdisjoint(fact.uploads) else []
                case facts.Erased():
                    yield replace(fact, uploads=tuple(set(fact.uploads) - self.uploads))
                case facts.Amended():
                    refs = (self._heirs.get(ref, ref) for ref in fact.refs)
                    if kept := tuple(ref for ref in refs if not self._is_gone(ref)):
                        yield replace(fact, refs=kept)
                case facts.Session():
                    is_gone = any(self._is_gone(source.ref) for source in fact.sources)
                    yield from [] if is_gone or fact.session_id in self.sessions else [fact]
                case facts.Changed():
                    yield from [] if self._is_about_them(fact) else [fact]
                case _:
                    yield fact

    def _is_about_them(self, row: facts.Changed) -> bool:
        if row.hidden:
            return self._is_gone(row.hidden) or row.participant == self._participant
        return row.session_id in self.sessions or row.participant == self._participant

    def unnamed(self, fact: Fact) -> Fact:
        """Take their name out of what stays, such as a session that was wrongly theirs once."""
        match fact:
            case facts.Seen() | facts.Described():
                return replace(fact, rows=self._rows(fact.rows))
            case facts.Read():
                found = (replace(f, cells=f.cells and self._cells(f.cells)) for f in fact.found)
                return replace(fact, rows=self._rows(fact.rows), found=tuple(found))
            case facts.Amended() if fact.cells.get("participant") == self._participant:
                return replace(fact, cells=fact.cells | {"participant": ""})
            case facts.Session():
                sources = tuple(
                    replace(each, rows=self._rows(each.rows), overrides=self._cells(each.overrides))
                    for each in fact.sources
                )
                labels = self._labels(fact)
                return replace(fact, sources=sources, labels=labels)
            case facts.Changed() if self._mention.search(f"{fact.reason} {fact.undo}"):
                is_users_own = fact.change == "excluded"
                reason = self._mention.sub("(erased)", fact.reason)
                return replace(fact, reason=reason, undo=fact.undo if is_users_own else None)
        return fact

    def _labels(self, fact: facts.Session) -> facts.Labels:
        labels = fact.labels
        if labels.participant == self._participant:
            return facts.Labels(labels.path)
        kept = (warning for warning in labels.warnings if not self._mention.search(warning))
        return replace(labels, warnings=tuple(kept))

    def _rows(self, rows: tuple[Row, ...]) -> tuple[Row, ...]:
        own = (row for row in rows if "device" in row)
        devices = [row for row in own if row.get("participant") == self._participant]
        return tuple(cells for row in rows if row not in devices and (cells := self._cells(row)))

    def _cells(self, row: Row) -> Row:
        return {
            name: cell
            for name, cell in row.items()
            if (name, cell) != ("participant", self._participant)
        }
