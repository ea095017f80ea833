"""Saying aloud what became of a session or a recording, and how to take it back."""

from collections.abc import Iterator

from storage.facts import Changed, Session
from tasks.discover.details import general_cells
from tasks.discover.sheet import COUNTING_COLUMNS, WHOSE_COLUMNS
from tasks.plan.amendments import APART, amend_command, version_name
from tasks.plan.arrange import PlannedSession
from tasks.plan.register import Register


def change_row(session: Session, change: str, reason: str, undo: str | None = None) -> Changed:
    labels = session.labels
    whose = labels.participant, labels.cohort
    return Changed(session.at, session.session_id, change, reason, labels.path, *whose, undo)


def changes_to(register: Register, planned: PlannedSession, new: Session) -> Iterator[Changed]:
    """Compare the session that is about to be recorded with the one that the journal has."""
    old = register.sessions.get(new.session_id)
    if old is None or old.state == "superseded":
        yield change_row(new, "added", "A new recording.")
        old = None
    before = [source.ref for source in old.sources] if old else []
    paths = [register.path_of(source.ref.upload) for source in new.sources]
    if len(paths) > max(len(before), 1):
        reason = f"{' and '.join(paths)} make one session, since {planned.joined_since}."
        last = version_name(new.session_id, new.sources[-1].ref)
        yield change_row(new, "joined", reason, amend_command(last, "--set", f"pair={APART}"))
    if old is None:
        return
    held = {ref for each in planned.members for ref in each.refs}
    if len(paths) < len(before) and not held.issuperset(before):
        yield change_row(new, "split", "The details of its files no longer join them.")
    told = list(_replacements(register, planned, old, new))
    if {ref.upload for ref in held}.isdisjoint(ref.upload for ref in before):
        reason = f"It counts {paths[0]} again, since {old.labels.path} is someone else's."
        told.append(change_row(new, "split", reason))
    yield from told
    # An amendment has a row of its own.
    is_amended = [s.overrides for s in old.sources] != [s.overrides for s in new.sources]
    if not (told or is_amended) and (differences := _differences(old, new)):
        reason = f"The sheets or the folders now say otherwise: {differences}."
        yield change_row(new, "described", reason, _to_give_back(old, new))
    elif new.state == old.state == "counted" and new.recipe != old.recipe and not told:
        yield change_row(new, "recounted", "The settings or a method have changed.")


def _replacements(
    register: Register, planned: PlannedSession, old: Session, new: Session
) -> Iterator[Changed]:
    for each in planned.members:
        ours = register.uploads[each.chosen.upload].seen
        for ref in (source.ref for source in old.sources):
            if ref == each.chosen or ref not in each.refs:
                continue
            theirs = register.uploads[ref.upload].seen
            differences = _differences(old, new)
            also = f" Also changed: {differences}." if differences else ""
            if ours.digest == theirs.digest and register.uploads[ref.upload].left is not None:
                reason = f"{theirs.path} is now {ours.path}.{also}"
                yield change_row(new, "moved", reason, _to_give_back(old, new))
                continue
            what = "holds all that it had, and more" if ref in each.parts else "was corrected"
            if ours.path != theirs.path:
                what = f"holds all the samples of {theirs.path}"
            if any(source.left_out for source in new.sources):
                also += " What was left out stays out."
            reason = f"{ours.path} {what}. The earlier version is kept, and not counted.{also}"
            undo = amend_command(version_name(new.session_id, ref), "--include")
            yield change_row(new, "superseded", reason, undo)


def _differences(old: Session, new: Session) -> str:
    before, after = (_cells(each) for each in (old, new))
    return "; ".join(
        f"{name} was {before.get(name) or 'not given'} and is {after.get(name) or 'not given'}"
        for name in before | after
        if before.get(name) != after.get(name) and name != "path"
    )


def _cells(session: Session) -> dict[str, str | None]:
    cells = general_cells(row for source in session.sources[:1] for row in source.rows)
    labels = session.labels
    whose = {"participant": labels.participant, "cohort": labels.cohort}
    return {**whose, **labels.attributes, **{name: cells.get(name) for name in COUNTING_COLUMNS}}


def _to_give_back(old: Session, new: Session) -> str | None:
    """An amendment can give back a detail that was changed or lost, but take away no new one."""
    flags, after = [], _cells(new)
    # What participants.csv says follows the participant, and what was amended has not changed.
    stated = {name for source in old.sources for row in source.rows for name in row}
    stated -= {name for source in new.sources for name in source.overrides}
    for name, cell in _cells(old).items():
        if not cell or cell == after.get(name):
            continue
        if name in WHOSE_COLUMNS:
            flags += [f"--{name}", cell]
        elif name in stated:
            flags += ["--set", f"{name}={cell}"]
    return amend_command(new.session_id, *flags) if flags else None


def newly_hidden(register: Register, planned: PlannedSession) -> Iterator[tuple[Changed, str]]:
    """Give a row for each copy or part not mentioned since it came, and the path that counts."""
    session = planned.session
    for each in planned.members:
        whole = register.path_of(each.chosen.upload)
        for ref in each.refs:
            upload = register.uploads[ref.upload]
            was_replaced = upload.left is not None and ref in register.ever_counted
            if ref == each.chosen or was_replaced or register.announced.get(ref, 0) >= upload.since:
                continue
            path, name = upload.seen.path, version_name(session.session_id, ref)
            change = "duplicate"
            reason = f"{path} has the same samples as {whole}, which is counted."
            if ref in each.parts:
                trim = amend_command(session.session_id, "--from", "SECONDS", "--to", "SECONDS")
                stored = "the stored recording" if path == whole else whole
                change = "part"
                reason = f"{path} is only a part of {stored}, which stays. "
                reason += f"If that was meant, use `{trim}`."
            whose = session.labels.participant, session.labels.cohort
            if rival := next((who for who, own in each.rivals.items() if own == ref), None):
                reason += f" They lie under both {whose[0]} and {rival}, and count for {whose[0]}."
            undo = amend_command(name, "--include")
            yield Changed(session.at, name, change, reason, path, *whose, undo, ref), whole
