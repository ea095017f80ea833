"""Count one case with each method, and set the counts beside its truth."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.errors import UploadError
from schemas.settings import Settings
from schemas.vocabulary import Placement
from tasks.common.signal import Floats
from tasks.count.sensor import count_sensor
from tasks.discover.bundles import session_name
from tasks.discover.upload import NotARecording
from tasks.evaluate.cases import Case
from tasks.evaluate.timing import matched_steps, read_events
from tasks.pipeline import normalise_session
from tasks.read.sessions import RawSession, read_sessions
from tasks.summarise.session import SessionSummary, summarise

UNSTATED = "unstated"


@dataclass(frozen=True)
class Trial:
    """One recording under one method. With an error, it has no steps and is not scored."""

    recording: str
    method: str
    placement: str
    activity: str
    true_steps: int | None = None
    steps: int | None = None
    duration_s: float | None = None
    # Only where true step times are known and the method gives times.
    timed_true_steps: int | None = None
    timed_steps: int | None = None
    matched_steps: int | None = None
    error: str | None = None


def blank_trials(case: Case, settings: Settings, error: str | None = None) -> list[Trial]:
    cells = case.bundle.cells if case.bundle else {}
    labels = cells.get("placement", UNSTATED).casefold(), _activity(cells)
    return [Trial(case.name, method, *labels, error=error) for method in settings.method]


def run_case(case: Case, settings: Settings, placement: Placement | None) -> list[Trial]:
    """`placement` overrides the stated one for counting; "auto" thus tests the guess."""
    blanks = blank_trials(case, settings)
    try:
        raw_sessions = _raw_sessions(case, settings)
        true_s = read_events(case.events) if case.events else None
    except UploadError as error:
        return blank_trials(case, settings, str(error))
    trials = []
    for raw_session in raw_sessions:
        name = session_name(case.name, raw_session.part)
        named = [
            replace(b, recording=name, true_steps=raw_session.details.true_steps) for b in blanks
        ]
        try:
            recording, _ = normalise_session(raw_session, settings)
        except UploadError as error:
            trials += [replace(blank, error=str(error)) for blank in named]
            continue
        stated = zip(raw_session.raw.sensors, raw_session.placements, strict=True)
        placements = {raw.name: placement or own or settings.placement for raw, own in stated}
        for blank in named:
            try:
                alone = settings.model_copy(update={"method": (blank.method,)})
                counted = [count_sensor(s, placements[s.name], alone) for s in recording.sensors]
                summary = summarise(recording, counted)
                trials.append(_scored(blank, summary, case.own_leg, true_s))
            except UploadError as error:
                trials.append(replace(blank, error=error.cause))
    return trials


def _activity(cells: dict[str, str]) -> str:
    return next((cell for name, cell in cells.items() if name.casefold() == "activity"), UNSTATED)


def _raw_sessions(case: Case, settings: Settings) -> list[RawSession]:
    if case.bundle is None:
        raise UploadError("No single recording is at this path.", "Correct the manifest's row.")
    try:
        raw_sessions = read_sessions(case.bundle, settings)
    except NotARecording:
        raise UploadError("It holds no recording.", "Give a motion-sensor export.") from None
    except OSError as error:
        raise UploadError(f"It cannot be read: {error.strerror}.", "Check the file.") from None
    if raw_sessions := [
        raw_session for raw_session in raw_sessions if raw_session.details.true_steps is not None
    ]:
        return raw_sessions
    raise UploadError("Its rows do not agree on `true_steps`.", "Give the steps of both feet.")


def _scored(
    blank: Trial,
    summary: SessionSummary,
    own_leg: bool,
    true_s: Floats | None,
) -> Trial:
    sources = summary.sources
    if summary.steps is None:
        return replace(blank, error=" ".join(["The steps are unknown.", *summary.warnings]))
    # A leg taken for the body keeps its count of both feet, so that a wrong guess shows.
    steps = summary.steps // sources.weight if own_leg else summary.steps
    trial = replace(blank, steps=steps, duration_s=summary.wear_s)
    trains = [each.step_times_s for each in sources.sensors if each.step_times_s is not None]
    # One leg's times cannot be matched with those of both feet.
    if true_s is None or not trains or (sources.lone_leg and not own_leg):
        return trial
    times_s = np.sort(np.concatenate(trains))
    matched = matched_steps(times_s, true_s, one_leg=own_leg)
    return replace(
        trial, timed_true_steps=len(true_s), timed_steps=len(times_s), matched_steps=matched
    )
