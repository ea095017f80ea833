"""The sessions that follow from the journal: which recordings make each, whose it is, and its id.

This is a pure function. It opens no file, and only dates what it gives.
"""

import datetime as dt
import shlex
from collections import defaultdict
from dataclasses import dataclass, field

from storage.facts import Labels, Ref, Session, Source
from tasks.discover.bundles import joined_name, session_name
from tasks.discover.details import free_cells, merged_cells
from tasks.discover.pairing import Pairing, Piece, pair_up, side_cell
from tasks.plan.names import free_name
from tasks.plan.register import Register
from tasks.plan.versions import Versions, group_versions


@dataclass
class Wanted:
    """A session as it should be."""

    session: Session
    members: list[Versions]
    joined_since: str | None = None  # why several recordings make it
    absorbs: list[str] = field(default_factory=list)  # sessions that give way to it


def arrange(register: Register, at: dt.datetime) -> dict[str, Wanted]:
    """Give the sessions by id, in the order in which their recordings came."""
    recordings = group_versions(register)
    earlier = _earlier_sessions(register, recordings)
    pieces = {
        each.chosen: Piece(
            register.path_of(each.chosen.upload),
            each.cells | each.amendment.cells,
            each.found,
            register.uploads[min(each.refs).upload].since,
        )
        for each in recordings
    }
    pairing = _pairing(register, recordings, pieces, earlier)
    by_piece = {pieces[each.chosen]: each for each in recordings}
    together = {piece: group for group in pairing.groups for piece in group}
    groups = [
        [by_piece[piece] for piece in group]
        for group in dict.fromkeys(together.get(piece, (piece,)) for piece in by_piece)
    ]
    wanted = {}
    for members, (session_id, absorbs) in zip(groups, _ids(register, groups, earlier), strict=True):
        own = [pieces[each.chosen] for each in members]
        session = _session(register, session_id, members, own, pairing, at)
        wanted[session_id] = Wanted(session, members, pairing.reasons.get(own[0]), absorbs)
    return wanted


def _earlier_sessions(register: Register, recordings: list[Versions]) -> dict[Ref, list[Session]]:
    """For each chosen recording, give the sessions that any of its versions was last a part of."""
    chosen = {ref: each.chosen for each in recordings for ref in each.refs}
    # Where an upload is now split otherwise, its old sessions go to its first recording.
    first = {ref.upload: chosen[ref] for ref in sorted(chosen, reverse=True)}
    earlier: dict[Ref, list[Session]] = defaultdict(list)
    for session in sorted(register.sessions.values(), key=lambda each: each.state == "superseded"):
        refs = (chosen.get(each.ref) or first.get(each.ref.upload) for each in session.sources)
        for ref in dict.fromkeys(filter(None, refs)):
            earlier[ref].append(session)
    return earlier


def _pairing(
    register: Register,
    recordings: list[Versions],
    pieces: dict[Ref, Piece],
    earlier: dict[Ref, list[Session]],
) -> Pairing:
    before: dict[str, list[Piece]] = defaultdict(list)
    for ref, sessions in earlier.items():
        if sessions[0].state != "superseded" and len(sessions[0].sources) > 1:
            before[sessions[0].session_id].append(pieces[ref])
    pairing = Pairing()
    # What an earlier format joined stays so until it has been read again.
    for group in before.values():
        if len(group) > 1 and not all(piece.found.fingerprints for piece in group):
            pairing.add(group, "they were a pair before")
    for is_excluded in (False, True):
        free = [
            pieces[each.chosen]
            for each in recordings
            if bool(each.amendment.excluded) == is_excluded
            if len(register.uploads[each.chosen.upload].found) == 1
            if each.found.fingerprints and pieces[each.chosen] not in pairing.reasons
        ]
        own = pair_up(free, before.values())
        pairing.groups += own.groups
        pairing.reasons |= own.reasons
        pairing.warnings |= own.warnings
    return pairing


def _ids(
    register: Register, groups: list[list[Versions]], earlier: dict[Ref, list[Session]]
) -> list[tuple[str, list[str]]]:
    """A session keeps the id of the oldest one that it continues. The others give way to it."""
    age = {session_id: index for index, session_id in enumerate(register.sessions)}
    claims = [
        sorted(
            {
                each.session_id: each for one in group for each in earlier.get(one.chosen, ())
            }.values(),
            key=lambda session: (session.state == "superseded", age[session.session_id]),
        )
        for group in groups
    ]
    reserved = (upload.seen.name for upload in register.uploads.values() if upload.left is None)
    taken = {*register.sessions, *reserved}
    ids: list[str] = []
    claimed: set[str] = set()
    for group, own in zip(groups, claims, strict=True):
        inherited = (each.session_id for each in own if each.session_id not in claimed)
        ids.append(next(inherited, None) or _new_id(register, group, taken, claimed))
        claimed.add(ids[-1])
        taken.add(ids[-1])
    result = []
    for session_id, own in zip(ids, claims, strict=True):
        rest = [
            e.session_id for e in own if e.state != "superseded" and e.session_id not in claimed
        ]
        claimed.update(rest)
        result.append((session_id, rest))
    return result


def _new_id(register: Register, group: list[Versions], taken: set[str], claimed: set[str]) -> str:
    seen, part = register.uploads[group[0].chosen.upload].seen, group[0].chosen.part
    own = session_name(seen.name, part)
    if len(group) == 1 and seen.name and own not in register.sessions and own not in claimed:
        return own
    stem = joined_name([register.uploads[each.chosen.upload].seen.stem for each in group])
    at = register.uploads[seen.upload].first_seen_at
    return free_name(session_name(stem, part), seen.path, group[0].cells, at, taken)


def _session(
    register: Register,
    session_id: str,
    members: list[Versions],
    pieces: list[Piece],
    pairing: Pairing,
    at: dt.datetime,
) -> Session:
    sources = []
    for each, piece in zip(members, pieces, strict=True):
        read = register.uploads[each.chosen.upload].read
        overrides = (side_cell(piece) if len(members) > 1 else {}) | each.amendment.cells
        sources.append(Source(each.chosen, read.rows if read else (), overrides))
    cells = merged_cells([*(each.cells for each in members), *(s.overrides for s in sources)])
    warnings = [pairing.warnings[piece] for piece in pieces if piece in pairing.warnings]
    for each in members:
        if "participant" not in each.amendment.cells:
            warnings += [
                _rival_warning(
                    session_id, each.cells["participant"], rival, register.path_of(ref[0])
                )
                for rival, ref in each.rivals.items()
            ]
    whose = cells.get("participant"), cells.get("cohort")
    labels = Labels(pieces[0].path, *whose, free_cells(cells), tuple(warnings))
    trim_s = next((each.amendment.trim_s for each in members if each.amendment.trim_s), None)
    if members[0].amendment.excluded:
        return Session(at, session_id, tuple(sources), labels, "excluded", trim_s)
    return Session(at, session_id, tuple(sources), labels, "counted", trim_s)


def amend_command(session_id: str, *flags: str) -> str:
    """Spell the command so that it can be pasted into a shell, whatever the names hold."""
    words = (*flags, "--", session_id) if session_id.startswith("-") else (session_id, *flags)
    return shlex.join(("footfall", "amend", *words))


def _rival_warning(session_id: str, participant: str, rival: str, path: str) -> str:
    return (
        f"The same samples lie under both {participant} and {rival} ({path}), and are counted for "
        f"{participant} alone. To count them for {rival} instead: "
        f"{amend_command(session_id, '--participant', rival)}"
    )
