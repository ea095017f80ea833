"""A user's word on some sessions. It goes into the journal, and the sessions then follow it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from schemas.errors import UploadError, UsageError
from storage import facts
from storage.facts import Fact, Ref, Row, TrimS
from tasks.discover.details import parse_details, read_settings
from tasks.discover.sheet import COUNTING_COLUMNS, column_name
from tasks.plan.arrange import Wanted, amend_command
from tasks.plan.changes import change_row, hidden_name
from tasks.plan.register import Amendment
from tasks.plan.scan import erasure_mark
from tasks.plan.versions import Versions
from tasks.store.intake import shared_with_erased
from tasks.store.run import Run

_SHORTEST_TRIM_S = 1.0


@dataclass(frozen=True)
class Request:
    cells: Row = field(default_factory=dict)  # an empty one takes an earlier amendment back
    exclude: str | None = None  # the reason
    include: bool = False
    from_s: float | None = None
    to_s: float | None = None


@dataclass(frozen=True)
class _Target:
    name: str
    wanted: Wanted
    members: list[Versions]
    hidden: Ref | None = None  # a version that is not counted, if that is what was named


def amend(run: Run, names: Sequence[str], request: Request) -> None:
    """Check everything, and then record the amendments together."""
    cells = _checked_cells(run, request)
    targets = [_target(run, name) for name in dict.fromkeys(names)]
    run.add([fact for target in targets for fact in _facts(run, target, cells, request)])
    run.record()


def _checked_cells(run: Run, request: Request) -> Row:
    cells = {column_name(name.strip()): cell.strip() for name, cell in request.cells.items()}
    if {"", "path", "device"} & cells.keys():
        raise UsageError("--set needs a column other than path and device.", "Write NAME=VALUE.")
    if request.exclude is not None and (request.include or not request.exclude.strip()):
        raise UsageError("--exclude needs a reason, and no --include.", "Give one of the two.")
    if erasure_mark(cells.get("participant", "")) in run.register.erased:
        raise UsageError("That id was erased, and cannot be used again.", "Choose another.")
    try:
        filled = {name: cell for name, cell in cells.items() if cell}
        parse_details([filled])
        read_settings(filled, run.settings.read)
    except UploadError as error:
        cause = error.cause.replace("Its row of sessions.csv", "The amendment")
        raise UsageError(cause, error.remedy) from None
    return cells


def _target(run: Run, name: str) -> _Target:
    if wanted := run.wanted.get(name):
        return _Target(name, wanted, wanted.members)
    options = [
        (run.register.uploads[ref.upload], _Target(name, wanted, [each], hidden))
        for session_id, wanted in run.wanted.items()
        for each in wanted.members
        for ref in each.refs
        if name in (run.register.path_of(ref.upload), hidden_name(session_id, ref))
        for hidden in [None if ref == each.chosen else ref]
    ]
    latest = max(options, key=lambda o: (o[0].left is None, o[0].since), default=None)
    if latest is None or sum(upload is latest[0] for upload, _ in options) > 1:
        raise UsageError(
            f"The lake has no single session {name!r}.",
            "Give a session_id from the sessions or history view, or an upload's path.",
        )
    return latest[1]


def _facts(run: Run, target: _Target, cells: Row, request: Request) -> Iterator[Fact]:
    at, session = facts.now(), target.wanted.session
    before = target.members[0].amendment
    refs = tuple(each.chosen for each in target.members)
    if target.hidden:
        if not request.include:
            raise UsageError(
                f"{target.name} is not counted, since {session.session_id} has its samples.",
                f"Amend {session.session_id}, or add --include to count it as well.",
            )
        # What was said of the session stays with it, whichever version it was said of.
        yield facts.Amended(at, refs, before.cells, before.excluded, before.trim_s or (0, None))
        refs, before = (target.hidden,), Amendment()
    trim_s = _trim_s(target, before, request)
    needs_copy = trim_s or request.exclude or cells.keys() & COUNTING_COLUMNS
    if needs_copy and not all(run.register.uploads[ref.upload].has_copy for ref in refs):
        raise shared_with_erased(target.name)
    excluded = "" if request.include else request.exclude and request.exclude.strip()
    yield facts.Amended(at, refs, cells, excluded, trim_s, stands_alone=bool(target.hidden))

    def row(change: str, reason: str, *undo: str) -> Fact:
        labels = {name: cells[name] for name in ("participant", "cohort") if cells.get(name)}
        shown = replace(session, at=at, labels=replace(session.labels, **labels))
        name = run.register.path_of(refs[0].upload) if target.hidden else target.name
        return change_row(shown, change, reason, amend_command(name, *undo))

    if excluded:
        yield row("excluded", excluded, "--include")
    elif target.hidden:
        yield row("included", f"{target.name} is counted on its own.", "--exclude", "REASON")
    elif request.include and before.excluded:
        yield row("included", "It is counted again.", "--exclude", before.excluded)
    said = [f"{name} is {cell or 'no longer amended'}" for name, cell in cells.items()]
    undo = [word for name in cells for word in ("--set", f"{name}={before.cells.get(name, '')}")]
    if trim_s:
        from_s, to_s = before.trim_s or (0, None)
        end = "its end" if trim_s[1] is None else f"{trim_s[1]:.10g} s"
        said.append(f"it is trimmed to the stretch from {trim_s[0]:.10g} s to {end}")
        undo += ["--from", f"{from_s:.10g}", "--to", f"{to_s or math.inf:.10g}"]
    if said:
        yield row("amended", f"By hand: {'; '.join(said)}.", *undo)


def _trim_s(target: _Target, before: Amendment, request: Request) -> TrimS | None:
    if request.from_s is None and request.to_s is None:
        return None
    old_from_s, old_to_s = before.trim_s or (0.0, None)
    from_s = old_from_s if request.from_s is None else request.from_s
    to_s = (old_to_s or math.inf) if request.to_s is None else request.to_s
    # Of several files, or one not read since a migration, only counting will tell the length.
    length_s = target.members[0].found.duration_s if len(target.wanted.members) == 1 else 0
    if not (from_s >= 0 and min(to_s, length_s or math.inf) - from_s >= _SHORTEST_TRIM_S):
        length = f", which lasts {length_s:.10g} s" if length_s else ""
        raise UsageError(
            f"From {from_s:.10g} s to {to_s:.10g} s is no stretch of {target.name}{length}.",
            "Give --from and --to in seconds from the start of the untrimmed recording, "
            "at least a second apart.",
        )
    return from_s, None if to_s == math.inf else to_s
