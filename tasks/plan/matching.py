"""Which newly read recordings repeat others."""

from collections import defaultdict
from collections.abc import Mapping

from storage.facts import Found, Match, Ref
from tasks.plan.fingerprints import Overlap, overlaps
from tasks.plan.register import Register


def find_matches(
    register: Register, read: Mapping[int, tuple[Found, ...]]
) -> dict[int, list[Match]]:
    """Give the matches of the uploads just read, each under the later of its two uploads."""
    recordings = {ref: found for ref, found in register.recordings() if ref.upload not in read}
    new = {Ref(number, found.part): found for number, own in read.items() for found in own}
    recordings |= new
    matches = _same_bytes(register, recordings, set(new))
    if new and len(recordings) > 1:
        matches |= {
            Match(inner, outer, overlap.is_whole)
            for inner, outer, overlap in overlaps(recordings, set(new))
            if _is_believable(register, recordings, inner, outer, overlap)
        }
    by_upload: dict[int, list[Match]] = defaultdict(list)
    for match in sorted(matches):
        by_upload[max(ref.upload for ref in match[:2] if ref in new)].append(match)
    return by_upload


def _same_bytes(register: Register, recordings: dict[Ref, Found], new: set[Ref]) -> set[Match]:
    """These need no landmarks, unless the settings made them give different samples."""
    namesakes: dict[tuple[str, str], list[Ref]] = defaultdict(list)
    for ref in recordings:
        namesakes[register.uploads[ref.upload].seen.digest, ref.part].append(ref)
    matches = set()
    for ref in new:
        own = recordings[ref].fingerprints
        for other in namesakes[register.uploads[ref.upload].seen.digest, ref.part]:
            if other != ref and recordings[other].fingerprints in ((), own):
                matches.add(Match(max(ref, other), min(ref, other), True))
    return matches


def _is_believable(
    register: Register, recordings: dict[Ref, Found], inner: Ref, outer: Ref, overlap: Overlap
) -> bool:
    """A part is told by fewer landmarks than a whole, so under another name its clock must fit."""
    ours, theirs = (register.uploads[ref.upload].file_paths for ref in (inner, outer))
    if overlap.is_whole or not ours.isdisjoint(theirs):
        return True
    part, whole = recordings[inner], recordings[outer]
    if part.start_s is None or whole.start_s is None or part.clock != whole.clock:
        return not overlap.is_repetitive
    return whole.start_s - part.duration_s <= part.start_s <= whole.start_s + whole.duration_s
