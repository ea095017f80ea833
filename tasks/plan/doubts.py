"""What the lake cannot settle by itself. It keeps everything, and warns until a user has."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from tasks.discover.details import merged_cells
from tasks.plan.amendments import amend_command, leaves_out, version_name
from tasks.plan.register import Register
from tasks.plan.versions import Link, Versions

COHORT_IN_DOUBT = "Cohort in doubt: "


class Cohorts:
    """Each participant's cohort. An amendment wins, then participants.csv, then the rest."""

    def __init__(self, register: Register, recordings: Iterable[Versions]) -> None:
        people = register.participants.items()
        self._listed = {name: row["cohort"] for name, row in people if "cohort" in row}
        self._known: dict[str, set[str]] = defaultdict(set)  # by any of their own recordings
        self._counted: dict[str, list[Versions]] = defaultdict(list)
        for each in recordings:
            if each.participant and (cohort := _own_cohort(each)):
                self._known[each.participant].add(cohort)
            if each.participant and not leaves_out(each):
                self._counted[each.participant].append(each)
        self._warnings = {name: self._doubt(name) for name in self._counted}

    def of(self, group: Sequence[Versions]) -> str | None:
        """A session that has no cohort of its own, or was given to someone else, takes theirs."""
        participant = group[0].participant or ""
        amended = merged_cells(each.amended for each in group).get("cohort")
        stated = merged_cells(each.stated for each in group).get("cohort")
        known = self._known.get(participant, set())
        theirs = stated if stated in known or not known else min(known)
        return amended or self._listed.get(participant) or theirs

    def warnings(self, participant: str | None) -> tuple[str, ...]:
        return self._warnings.get(participant or "", ())

    def _doubt(self, participant: str) -> tuple[str, ...]:
        recordings, listed = self._counted[participant], self._listed.get(participant)
        cohorts = set(filter(None, (self.of([each]) for each in recordings)))
        said = set(filter(None, map(_own_cohort, recordings)))
        if listed and said and listed not in said:
            doubt = f"participants.csv has {participant} in {listed}, and the uploads in "
            doubt += ", ".join(sorted(said))
        elif len(cohorts) > 1:
            doubt = (
                f"an id stands in several cohorts, {participant} in {', '.join(sorted(cohorts))}"
            )
        else:
            return ()
        return (
            f"{COHORT_IN_DOUBT}{doubt}. Give them one, in the folders, the sheets or with "
            "`footfall amend SESSION --cohort`.",
        )


def _own_cohort(versions: Versions) -> str | None:
    named = versions.stated.get("participant") or versions.last_wearer
    is_reassigned = named not in (versions.participant, None)
    return (versions.amended if is_reassigned else versions.cells).get("cohort")


def cohort_doubts(register: Register) -> list[str]:
    """Give the standing warnings about cohorts, as the stored sessions have them."""
    counted = (each for each in register.sessions.values() if each.state == "counted")
    warnings = {warning for session in counted for warning in session.labels.warnings}
    return sorted(warning for warning in warnings if warning.startswith(COHORT_IN_DOUBT))


class SharedSamples:
    """Warns of samples that two sessions count, or that two people may claim."""

    def __init__(self, register: Register, ids: dict[Versions, str]) -> None:
        self._register, self._ids = register, ids
        self._files = Counter(ids.values())
        self._counted_as = {ref: each for each in ids for ref in each.refs}
        self._by_path: dict[str, list[Versions]] = defaultdict(list)
        for each in ids:
            self._by_path[each.path].append(each)

    def rivals(self, versions: Versions) -> Iterator[str]:
        """Warn of whole copies under other people."""
        session_id, participant = self._ids[versions], versions.participant
        for rival, ref in versions.rivals.items() if "participant" not in versions.amended else ():
            yield (
                f"The same samples lie under both {participant} and {rival} "
                f"({self._register.path_of(ref.upload)}), and are counted for {participant} alone. "
                f"To count them for {rival} instead: "
                f"{amend_command(session_id, '--participant', rival)}"
            )

    def doubts(self, versions: Versions) -> Iterator[str]:
        """Warn of what another session may count as well."""
        for other, (from_s, to_s) in self.stretches(versions).items():
            yield (
                f"From {from_s:.0f} s to {to_s:.0f} s, {versions.path} has the samples of "
                f"{other.path} ({other.participant or 'no participant'}), as when a logger is not "
                f"cleared. To leave them out here: {self.cut_command(versions, from_s, to_s)}"
            )
        if versions.disputed_parts:
            yield self._changed_hands(versions)
        for earlier in self._by_path[versions.path]:
            if _may_be_corrected(earlier, versions):
                yield (
                    f"It took the place of {self._ids[earlier]}, with as many rows but other "
                    "values, and both are counted. If it is a correction: "
                    f"{amend_command(self._ids[earlier], '--exclude', 'Corrected.')}"
                )

    def _changed_hands(self, versions: Versions) -> str:
        """A row that was wrong all along looks just like a logger that was passed on uncleared."""
        part = max(versions.disputed_parts, key=lambda each: each.info.duration_s)
        session_id, wearer = self._ids[versions], versions.owner or ""
        return (
            f"{part.path} lay under {part.owner} before it grew, and all of it now counts for "
            f"{wearer}. If that is right: {amend_command(session_id, '--participant', wearer)} "
            f"If the logger was not cleared, count the earlier file for {part.owner} again: "
            f"{amend_command(version_name(session_id, part.chosen), '--include')} "
            f"and then: {self.cut_command(versions, 0, part.info.length_s)}"
        )

    def stretches(self, versions: Versions) -> dict[Versions, tuple[float, float]]:
        """Give each other session's recording whose samples this one counts too, and where."""
        found: dict[Versions, tuple[float, float]] = {}
        links = [link for link in versions.held if not link.match.is_partial]
        links += [link for link in versions.holders if link.match.is_partial]
        for link in links:
            own_span, their_span, theirs = _shared(link)
            other = self._counted_as[theirs.chosen]
            is_theirs = other.participant != versions.participant
            # Someone else's samples are not this person's even where they are excluded.
            omissions = ("trim", "cut") if is_theirs else ()
            is_settled = leaves_out(versions, own_span) or (
                (other is not theirs and not is_theirs)
                or leaves_out(theirs, their_span, *omissions)
            )
            if self._ids[other] != self._ids[versions] and not is_settled:
                from_s, to_s = found.get(other, own_span)
                found[other] = min(from_s, own_span[0]), max(to_s, own_span[1])
        return found

    def cut_command(self, versions: Versions, from_s: float, to_s: float) -> str:
        name = self._ids[versions]
        name = version_name(name, versions.chosen) if self._files[name] > 1 else name
        return amend_command(name, "--cut", f"{from_s:.10g}", f"{to_s:.10g}")


def _shared(link: Link) -> tuple[tuple[float, float], tuple[float, float], Versions]:
    """Give the shared stretch in the recording to warn of and in the other, and that other.

    The one to warn of is the longer or, of two that only overlap, the later.
    """
    offset_s = max(link.match.offset_s or 0.0, 0.0)
    end_s = min(offset_s + link.inner.info.length_s, link.outer.info.length_s)
    in_inner, in_outer = (0.0, end_s - offset_s), (offset_s, end_s)
    if link.match.is_partial:
        return in_inner, in_outer, link.outer
    return in_outer, in_inner, link.inner


def _may_be_corrected(earlier: Versions, later: Versions) -> bool:
    """Filtering or rotating a file leaves no sample as it was, but keeps the number of rows."""
    shapes = [
        (each.participant, each.info.start_s, [own.rows for own in each.info.fingerprints])
        for each in (earlier, later)
    ]
    is_unknown = not later.info.fingerprints or leaves_out(earlier)
    return earlier.night < later.night and shapes[0] == shapes[1] and not is_unknown
