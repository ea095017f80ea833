"""A user's word on some sessions. It goes into the journal, and the sessions then follow it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from schemas.errors import UploadError, UsageError
from storage import facts
from storage.facts import Cells, Ref
from tasks.discover.details import parse_details, read_settings
from tasks.discover.sheet import COUNTING_COLUMNS, column_name
from tasks.plan.amendments import amend_command, leaves_out, restated
from tasks.plan.arrange import PlannedSession
from tasks.plan.changes import change_row
from tasks.plan.scan import erasure_mark
from tasks.plan.versions import Versions
from tasks.store.intake import require_text, shared_with_erased
from tasks.store.lake_run import LakeRun
from tasks.store.trims import Moment, Timeline

# A row of `history` to be: the change, its reason, and the flags that undo it.
Said = tuple[str, str, list[str]]


@dataclass(frozen=True)
class Request:
    """The flags of `footfall amend`."""

    cells: Cells = field(default_factory=dict)  # an empty one takes an earlier amendment back
    exclude: str | None = None  # the reason
    include: bool = False
    from_s: Moment | None = None
    to_s: Moment | None = None
    cuts: Sequence[tuple[Moment, Moment]] = ()
    uncut: bool = False


def amend(run: LakeRun, names: Sequence[str], request: Request) -> None:
    """Check everything, and then record the amendments together."""
    require_text(*names, *request.cells, *request.cells.values(), request.exclude or "")
    cells = _checked_cells(run, request)
    named = {name: _named(run, name) for name in names}
    counted_apart = [name for name, refs in named.items() if _set_apart(run, name, refs, request)]
    drafts = {name: _draft(run, name, refs, cells, request) for name, refs in named.items()}
    run.add([fact for new, _ in drafts.values() for fact in new])
    # Only now is it known whose each session is, and in which cohort.
    for name, (_, said) in drafts.items():
        planned, versions = _find(run, named[name][0])
        is_excluded = leaves_out(versions, None, "exclusion")
        is_cut_away = planned.session.state == "excluded" and not is_excluded
        if is_cut_away and (request.cuts or request.from_s or request.to_s):
            raise UsageError(f"That would leave nothing of {name}.", "Use --exclude REASON.")
        if name in counted_apart:
            reason = (
                f"{name} is counted on its own, beside the session that held it. If the two are "
                "one walk, exclude one of them, or its steps count twice."
            )
            said.insert(0, ("included", reason, ["--exclude", "REASON"]))
        session = replace(planned.session, at=facts.now())
        for change, reason, flags in said:
            undo = amend_command(name, *flags) if flags else None
            run.add([change_row(session, change, reason, undo)])
    run.record()


def _checked_cells(run: LakeRun, request: Request) -> Cells:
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


def _named(run: LakeRun, name: str) -> list[Ref]:
    """Give a session's recordings, or the one that a path or `session@number` names."""
    if planned := run.planned.get(name):
        return [each.chosen for each in planned.members]
    uploads, (session_id, _, number) = run.register.uploads, name.rpartition("@")
    is_numbered = session_id in run.register.sessions
    members = run.planned[session_id].members if session_id in run.planned else ()
    refs = [ref for each in members for ref in each.refs if str(ref.upload) == number]
    # A numbered file may have left its session since that name was printed.
    refs = refs or [
        ref
        for ref, _ in run.register.recordings()
        if uploads[ref.upload].seen.path == name or (is_numbered and str(ref.upload) == number)
    ]
    refs.sort(key=lambda ref: (uploads[ref.upload].left is None, uploads[ref.upload].since))
    if not refs or sum(ref.upload == refs[-1].upload for ref in refs) > 1:
        raise UsageError(
            f"The lake has no single session {name!r}.",
            "Give a session_id from the sessions or history view, or an upload's path.",
        )
    return refs[-1:]


def _find(run: LakeRun, ref: Ref) -> tuple[PlannedSession, Versions]:
    return next((p, each) for p in run.planned.values() for each in p.members if ref in each.refs)


def _set_apart(run: LakeRun, name: str, refs: list[Ref], request: Request) -> bool:
    """If the name is of a version that is hidden, make it a recording of its own."""
    planned, versions = _find(run, refs[0])
    if refs[0] == versions.chosen:
        return False
    if not request.include:
        raise UsageError(
            f"{name} is not counted, since {planned.session.session_id} has its samples.",
            f"Amend {planned.session.session_id}, or add --include to count it as well.",
        )
    # What was said of the session stays with it, whichever version it was said of.
    apart = facts.Amended(facts.now(), tuple(refs), excluded="", stands_alone=True)
    run.add([restated(versions), apart])
    return True


def _draft(
    run: LakeRun, name: str, refs: list[Ref], cells: Cells, request: Request
) -> tuple[list[facts.Amended], list[Said]]:
    planned, first = _find(run, refs[0])
    said: list[Said] = []
    reason = "" if request.include else request.exclude and request.exclude.strip()
    if reason:
        said.append(("excluded", reason, ["--include"]))
    elif request.include and first.left_out["exclusion"]:
        was_whole = leaves_out(first, None, "exclusion")
        undo = ["--exclude", first.exclusion_reason] if was_whole else []
        said.append(("included", "It is counted again.", undo))

    # A path stands for its whole session, and `session@number` for that one file.
    is_one_file = name not in (planned.session.session_id, first.path)
    timeline = Timeline(run, planned, [first] if is_one_file else planned.members, name)
    if request.from_s is not None or request.to_s is not None:
        timeline.trim(request.from_s, request.to_s)
    if request.cuts or request.uncut:
        timeline.cut(request.cuts, keeps_earlier=not request.uncut)
    needs_copy = timeline.words or reason or cells.keys() & COUNTING_COLUMNS
    if needs_copy and not all(run.register.uploads[ref.upload].has_copy for ref in refs):
        raise shared_with_erased(name)

    words = [f"{column} is {cell or 'no longer amended'}" for column, cell in cells.items()]
    before = {column: first.amended.get(column, "") for column in cells}
    if "participant" in cells and "cohort" in first.amended:  # which a new participant takes back
        before["cohort"] = first.amended["cohort"]
    undo = [word for column, cell in before.items() for word in ("--set", f"{column}={cell}")]
    if words := words + timeline.words:
        said.append(("amended", f"By hand: {'; '.join(words)}.", undo + timeline.undo))
    return [facts.Amended(facts.now(), tuple(refs), cells, reason), *timeline.amendments()], said
