"""Erasing a participant, and keeping them erased. Nothing else takes facts from the journal."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from schemas.errors import UsageError
from schemas.settings import load_settings
from storage import facts
from storage.facts import Cells, Fact, Ref
from storage.strays import stray_files
from tasks.discover.details import free_cells
from tasks.plan.amendments import restated
from tasks.plan.doubts import SharedSamples
from tasks.plan.outcome import with_wearer
from tasks.plan.register import KnownUpload
from tasks.plan.scan import erasure_mark, folder_wearer, path_marks, without_erased
from tasks.plan.versions import Versions
from tasks.store.commits import publish, tables_after
from tasks.store.dispatch import Results
from tasks.store.intake import require_text
from tasks.store.lake_run import LakeRun, open_run

_WITHHELD = "The reason named a participant who was erased."


@dataclass(frozen=True)
class Erasure:
    session_ids: list[str]
    upload_paths: list[str]
    unreached: list[str]  # what may still hold something of theirs, as sentences


def erase_participant(root: Path, participant: str) -> Erasure:
    """Remove their rows, their uploads' copies, and every fact and superseded file of either."""
    require_text(participant)
    with open_run(load_settings(lake=root)) as run:
        theirs, register = _Theirs(run, participant), run.register
        is_known = theirs.related or participant in register.participants or theirs.unreached
        if not (theirs.uploads or theirs.shared or is_known or theirs.mark in register.erased):
            raise UsageError(
                f"The lake has no participant {participant!r}.",
                'See who is there with: footfall sql "select distinct participant from uploads"',
            )
        counted = [name for name in theirs.sessions if register.sessions[name].state == "counted"]
        paths = {register.path_of(number) for number in theirs.uploads | theirs.shared}
        journal = theirs.without([*run.lake.facts, *run.unrecorded])
        run.forget_all_but([*map(theirs.unnamed, journal), *theirs.restated, theirs.erased()])
        run.add(list(theirs.details_of_others(run)))
        rows = run.take([])
        rows.removed |= theirs.sessions
        tables = tables_after(run, rows, Results())
        run.forget_all_but(list(theirs.without_mention(run.unrecorded, run.register.sessions)))
        publish(run, tables, theirs.sessions, forgets=True)
        strays = [
            f"{path} is no file of the lake's own. Delete it."
            for path in stray_files(run.lake.root)
        ]
    return Erasure(sorted(counted), sorted(paths), theirs.unreached + strays)


class _Theirs:
    """What the journal holds of one participant."""

    def __init__(self, run: LakeRun, participant: str) -> None:
        register = self._register = run.register
        self._participant, self.mark = participant, erasure_mark(participant)
        self._refs: set[Ref] = set()
        self.restated: list[Fact] = []  # for others' sessions that lose a version
        self.unreached: list[str] = []
        ids = {each: name for name, planned in run.planned.items() for each in planned.members}
        self._others = {each.participant for each in ids} - {participant}
        self._details = {each.chosen: free_cells(each.cells) for each in ids}
        for each, session_id in ids.items():
            self._sort_out(each, session_id)
        self.uploads: set[int] = set()
        self.shared: set[int] = set()  # with others, who keep their rows but lose the copy
        for number, upload in register.uploads.items():
            held = [Ref(number, info.part) in self._refs for info in upload.recordings]
            if all(held) and (held or upload.last_wearers == {participant}):
                self.uploads.add(number)
            elif any(held) or (not held and participant in upload.last_wearers):
                self.shared.add(number)
        self.sessions = {
            session_id
            for session_id, session in register.sessions.items()
            if any(self._is_gone(source.ref) for source in session.sources)
        }
        # Others' sessions that were once theirs, or that were counted from a file of theirs.
        self.related = {
            row.session_id for row in register.history if row.participant == participant
        }
        self.related |= {
            name for name, refs in register.sources_ever.items() if any(map(self._is_gone, refs))
        }
        paths = [
            {register.path_of(n) for n in own}
            for own in (self.uploads, register.uploads.keys() - self.uploads)
        ]
        words = map(re.escape, (participant, *paths[0] - paths[1]))
        self._mention = re.compile(rf"(?<!\w)({'|'.join(words)})(?!\w)")
        self.unreached += self._beyond_reach(ids)

    def _sort_out(self, versions: Versions, session_id: str) -> None:
        last = self._register.uploads[versions.chosen.upload].last_wearers
        if versions.owner == self._participant:
            # Someone else under whom the samples also lie keeps their own upload.
            rivals = () if "participant" in versions.amended else versions.rivals
            refs = set(versions.refs).difference(*(p.wholes for p in versions.disputed_parts))
            self._refs |= {ref for ref in refs if self._lies_under(ref) not in rivals}
            return
        if versions.participant is None and self._participant in last:
            self.unreached.append(
                f"{session_id} was last theirs and someone else's, and no row tells the devices "
                "apart now. Give it to them with `footfall amend` before erasing, or exclude it."
            )
        hidden = set(versions.refs) - {versions.chosen}
        if own := {ref for ref in hidden if self._lies_under(ref) == self._participant}:
            self._refs |= own
            self.restated.append(restated(versions))

    def _lies_under(self, ref: Ref) -> str:
        upload = self._register.uploads[ref.upload]
        named = upload.cells(self._register.infos[ref]).get("participant")
        return named or ", ".join(upload.last_wearers)

    def _is_gone(self, ref: Ref) -> bool:
        return ref in self._refs or ref.upload in self.uploads

    def _beyond_reach(self, ids: dict[Versions, str]) -> Iterator[str]:
        shared = SharedSamples(self._register, ids)
        for each, session_id in ids.items():
            name = with_wearer(session_id, each.participant)
            if self._is_gone(each.chosen):
                for rival, ref in each.rivals.items():
                    if not self._is_gone(ref):
                        path = self._register.path_of(ref.upload)
                        yield (
                            f"{path} has the same samples, and stays as {rival}'s, for whom the "
                            "next run counts it. If it is not theirs, then give it to an unused "
                            "id with `footfall amend --participant`, and erase that id."
                        )
                for path, owner in sorted({(p.path, p.owner) for p in each.disputed_parts}):
                    yield f"An earlier, shorter {path} lay under {owner}, and stays as theirs."
                continue
            for other, span in shared.stretches(each).items():
                if self._is_gone(other.chosen):
                    cut = shared.cut_command(each, *span)
                    yield f"The file of {name} also holds their samples. To cut those: {cut}"
            is_held = any(self._is_gone(link.outer.chosen) for link in each.holders)
            if session_id in self.related or is_held or any(map(self._is_gone, each.refs)):
                yield (
                    f"{name} has samples that also lay under their name. It stays, with its path "
                    "and its details, which may name them."
                )
            if self._mention.search(" ".join([each.exclusion_reason, *each.amended.values()])):
                yield f"What you wrote when amending {name} may name them."

    def details_of_others(self, run: LakeRun) -> Iterator[facts.Amended]:
        """Their rows are emptied, but a session given to someone else must keep its visit."""
        for each in (each for planned in run.planned.values() for each in planned.members):
            lost = {
                name: cell
                for name, cell in self._details.get(each.chosen, {}).items()
                if each.cells.get(name) != cell and not self._mention.search(cell)
            }
            if lost:
                yield facts.Amended(facts.now(), (each.chosen,), lost)

    def erased(self) -> facts.Erased:
        uploads, gone = self._register.uploads, self.uploads | self.shared
        ours = [uploads[number] for number in gone]
        others = [
            each.seen for n, each in uploads.items() if n not in gone and not each.seen.ignored
        ]
        marks = {each.seen.digest for each in ours if each.recordings} - {s.digest for s in others}
        marks.update(*(self._path_marks(uploads[number]) for number in self.uploads))
        files = {file.sha256 for each in ours for file in each.seen.files if file.sha256}
        files -= {file.sha256 for seen in others for file in seen.files}
        all_marks = (self.mark, *sorted(marks))
        return facts.Erased(
            facts.now(), all_marks, tuple(sorted(files)), tuple(sorted(self.shared))
        )

    def _path_marks(self, upload: KnownUpload) -> set[str]:
        """Their rows will leave sessions.csv, and a folder such as `2026` may then name someone."""
        folder = folder_wearer(upload.rows)
        name = "" if folder in self._others else folder
        return path_marks(upload.file_paths, name) if upload.left is None else set()

    def without(self, journal: list[Fact]) -> Iterator[Fact]:
        """Give the journal less every fact about their uploads and sessions."""
        for fact in journal:
            match fact:
                case facts.UploadRead() if fact.upload not in self.uploads:
                    found = [f for f in fact.found if Ref(fact.upload, f.part) not in self._refs]
                    matches = [m for m in fact.matches if not any(map(self._is_gone, m[:2]))]
                    yield replace(fact, found=tuple(found), matches=tuple(matches))
                case facts.UploadRead():
                    pass
                case facts.UploadSeen() | facts.UploadGone() | facts.RowsChanged():
                    yield from [fact] if fact.upload not in self.uploads else []
                case facts.Failed():
                    yield from [fact] if self.uploads.isdisjoint(fact.uploads) else []
                case facts.Erased():
                    yield replace(fact, uploads=tuple(set(fact.uploads) - self.uploads))
                case facts.ParticipantsListed():
                    yield replace(
                        fact, rows={k: v for k, v in fact.rows.items() if k != self._participant}
                    )
                case facts.Amended():
                    if kept := tuple(ref for ref in fact.refs if not self._is_gone(ref)):
                        yield replace(fact, refs=kept)
                case facts.Session():
                    is_gone = any(self._is_gone(source.ref) for source in fact.sources)
                    yield from [] if is_gone or fact.session_id in self.sessions else [fact]
                case facts.Changed():
                    is_gone = fact.session_id in self.sessions
                    if fact.hidden:
                        is_gone = self._is_gone(fact.hidden)
                    yield from [] if is_gone or fact.participant == self._participant else [fact]
                case _:
                    yield fact

    def unnamed(self, fact: Fact) -> Fact:
        """Take their id out of what stays, such as a session that was wrongly theirs once."""
        match fact:
            case facts.UploadSeen() | facts.RowsChanged():
                return replace(fact, rows=self._rows(*fact.rows))
            case facts.UploadRead():
                found = (replace(f, cells=f.cells and self._rows(f.cells)[0]) for f in fact.found)
                return replace(fact, rows=self._rows(*fact.rows), found=tuple(found))
            case facts.Amended() if fact.cells.get("participant") == self._participant:
                return replace(fact, cells=fact.cells | {"participant": ""})
            case facts.Session():
                sources = tuple(
                    replace(
                        each, rows=self._rows(*each.rows), overrides=self._rows(each.overrides)[0]
                    )
                    for each in fact.sources
                )
                labels = fact.labels
                if labels.participant == self._participant:
                    labels = facts.Labels(labels.path, warnings=labels.warnings)
                return replace(fact, sources=sources, labels=labels)
        return fact

    def without_mention(
        self, journal: list[Fact], latest: dict[str, facts.Session]
    ) -> Iterator[Fact]:
        """Drop the sentences that the lake itself wrote about them, and no user's words."""
        for fact in journal:
            if isinstance(fact, facts.Session) and fact.at != latest[fact.session_id].at:
                fact = replace(fact, labels=replace(fact.labels, warnings=()))
            elif isinstance(fact, facts.Changed) and fact.change != "excluded":
                is_related = not self.related.isdisjoint(
                    {fact.session_id, fact.session_id.rpartition("@")[0]}
                )
                if is_related and self._mention.search(f"{fact.reason} {fact.undo}"):
                    fact = replace(fact, reason=_WITHHELD, undo=None)
            yield fact

    def _rows(self, *rows: Cells) -> tuple[Cells, ...]:
        return without_erased(rows, {self.mark})
