"""The versions of each recording: copies, corrections and parts. One of them is counted."""

from collections import defaultdict
from dataclasses import dataclass, field

from storage.facts import Found, Ref, Row
from tasks.discover.details import general_cells
from tasks.plan.register import Amendment, KnownUpload, Register

_WHOSE = ("participant", "cohort")


@dataclass
class Versions:
    chosen: Ref
    found: Found
    wholes: list[Ref]  # the chosen one among them
    parts: list[Ref]
    cells: Row  # what the folders and sessions.csv say of it
    amendment: Amendment = field(default_factory=Amendment)
    # Other people under whom the same samples lie, each with the recording that says so.
    rivals: dict[str, Ref] = field(default_factory=dict)

    @property
    def refs(self) -> list[Ref]:
        return self.wholes + self.parts


def cells_of(upload: KnownUpload, found: Found) -> Row:
    if found.cells is not None:
        return found.cells
    # Rows with which it could not be read may contradict each other.
    return general_cells(upload.read.rows if upload.read and upload.read_failure else upload.rows)


def group_versions(register: Register) -> list[Versions]:
    """Put every recording into one group, in the order in which they first came."""
    recordings = dict(register.recordings())
    counted = {
        source.ref
        for session in register.sessions.values()
        if session.state != "superseded"
        for source in session.sources
    }
    groups = []
    for wholes, parts in _related(register, recordings):
        cells = {
            ref: cells_of(register.uploads[ref.upload], recordings[ref]) for ref in wholes + parts
        }
        chosen = wholes[0]
        if len(wholes) > 1:
            # Of copies that come together, take the one that says most.
            wholes.sort(key=lambda r: (recordings[r].start_s is None, not recordings[r].has_gyro))
            chosen = _choose(register, wholes, [r for r in cells if r in counted], cells)
        versions = Versions(chosen, recordings[chosen], wholes, parts, cells[chosen])
        if len(cells) > 1:
            _settle_wearer(register, versions, cells)
        groups.append(versions)
    of_ref = {ref: versions for versions in groups for ref in versions.refs}
    for fact in register.amendments:
        touched = {of_ref[ref].chosen: of_ref[ref] for ref in fact.refs if ref in of_ref}
        for versions in touched.values():
            versions.amendment.add(fact)
    return groups


def _related(register: Register, recordings: dict[Ref, Found]) -> list[tuple[list[Ref], list[Ref]]]:
    lines = _lines_set_apart(register, recordings)
    matches = [
        match
        for match in register.matches()
        if match.inner in recordings and match.outer in recordings
        if lines.get(match.inner) == lines.get(match.outer)
    ]
    leader: dict[Ref, Ref] = {}

    def lead(ref: Ref) -> Ref:
        while ref in leader:
            ref = leader[ref]
        return ref

    for match in (match for match in matches if match.is_whole):
        one, other = sorted((lead(match.inner), lead(match.outer)))
        if one != other:
            leader[other] = one
    equals = {ref: lead(ref) for ref in recordings}

    def rows(ref: Ref) -> int:
        return sum(each.rows for each in recordings[ref].fingerprints)

    # A part goes to the longest recording that holds it, and joins no two that merely share it.
    for match in sorted(matches, key=lambda match: -rows(match.outer)):
        inner = equals[match.inner]
        if inner not in leader and lead(match.outer) != inner:
            leader[inner] = equals[match.outer]
    groups: dict[Ref, tuple[list[Ref], list[Ref]]] = defaultdict(lambda: ([], []))
    for ref in recordings:
        top = lead(ref)
        groups[top][equals[ref] != top].append(ref)
    return list(groups.values())


def _lines_set_apart(register: Register, recordings: dict[Ref, Found]) -> dict[Ref, Ref]:
    """Give what a user has counted on its own, and what each became when moved or overwritten."""
    lines = {ref: ref for ref in register.set_apart}
    for ref in recordings if lines else ():
        ours = register.uploads[ref.upload]
        for earlier in list(lines):
            theirs = register.uploads[earlier.upload]
            is_kin = theirs.seen.digest == ours.seen.digest or theirs.file_paths & ours.file_paths
            if is_kin and theirs.left == ours.since > register.set_apart[lines[earlier]]:
                lines.setdefault(ref, lines[earlier])
    return lines


def _choose(
    register: Register, wholes: list[Ref], counted: list[Ref], cells: dict[Ref, Row]
) -> Ref:
    """Keep what is counted while it is there. Once it is gone, follow it to its next place."""

    def upload(ref: Ref) -> KnownUpload:
        return register.uploads[ref.upload]

    def in_place(ref: Ref, of: Ref) -> bool:
        return not upload(ref).file_paths.isdisjoint(upload(of).file_paths)

    def whose(ref: Ref) -> tuple[str | None, ...]:
        return cells[ref].get("participant"), cells[ref].get("cohort")

    chosen = min(
        wholes,
        key=lambda ref: (
            ref not in counted,
            not any(in_place(ref, other) for other in counted),
            "participant" not in cells[ref],
        ),
    )
    while (left := upload(chosen).left) is not None:
        digest = upload(chosen).seen.digest
        later = [ref for ref in wholes if upload(ref).since >= max(left, upload(chosen).since + 1)]
        corrected = [ref for ref in later if in_place(ref, chosen)]
        moved = [ref for ref in later if upload(ref).seen.digest == digest]
        # A copy that was there all along changes nothing, unless it names someone else.
        handed_over = [
            ref
            for ref in wholes
            if upload(ref).left is None and upload(ref).seen.digest == digest
            if whose(ref) not in (whose(chosen), (None, None))
        ]
        if not (successors := corrected or moved or handed_over):
            break
        chosen = min(successors, key=lambda ref: "participant" not in cells[ref])
    return chosen


def _settle_wearer(register: Register, versions: Versions, cells: dict[Ref, Row]) -> None:
    """A place that names nobody takes nothing from one that did."""
    named = {ref: own["participant"] for ref, own in cells.items() if "participant" in own}
    if named and versions.chosen not in named:
        latest = max(named, key=lambda ref: (ref in register.ever_counted, ref))
        whose = {name: cell for name, cell in cells[latest].items() if name in _WHOSE}
        versions.cells = whose | versions.cells
    digest = register.uploads[versions.chosen.upload].seen.digest
    for ref, participant in named.items():
        upload = register.uploads[ref.upload]
        was_replaced = upload.left is not None and (
            ref in register.ever_counted or upload.seen.digest == digest
        )
        if participant != versions.cells["participant"] and not was_replaced:
            versions.rivals.setdefault(participant, ref)
