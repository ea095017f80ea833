"""Count one sensor with every chosen method."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from schemas.errors import UploadError
from schemas.settings import Settings
from schemas.vocabulary import LEG_POSITIONS, Placement, Position
from tasks.common.signal import Floats, Stretch
from tasks.count import spans, wear
from tasks.count.auto.placement import USUAL_POSITIONS, Guess, guess_position
from tasks.count.chunks import CHUNK_S, Chunk, Tally, cut
from tasks.count.method import CannotApply, Count, Panel
from tasks.count.registry import find_method
from tasks.normalise.recording import Sensor

LOWEST_TESTED_RATE_HZ = 9.5
# A phone or watch that is said to be on a leg has nearly all its walking rejected.
SUSPECT_REJECTED_S = 10.0
SUSPECT_REJECTED_S_PER_STEP = 4.0


@dataclass(frozen=True)
class MethodCount:
    """One method's result for a sensor, or the reason why it has none."""

    count: Count | None
    note: str | None = None
    # The method's charts for the chunk with the most steps, worked out when called.
    working: Callable[[], list[Panel]] = list

    @property
    def steps(self) -> int | None:
        return None if self.count is None else self.count.steps

    @property
    def step_times_s(self) -> Floats | None:
        return None if self.count is None else self.count.step_times_s


@dataclass(frozen=True)
class CountedSensor:
    """A sensor with its counts. The plain attributes are those of the first method."""

    sensor: Sensor
    position: Position
    guessed: bool
    by_method: dict[str, MethodCount]
    non_wear: list[Stretch] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rests: list[wear.Rest] = field(default_factory=list)

    def working(self) -> list[Panel]:
        return self.by_method[self.method].working()

    @property
    def method(self) -> str:
        return next(iter(self.by_method))

    @property
    def steps(self) -> int | None:
        return self.by_method[self.method].steps

    @property
    def step_times_s(self) -> Floats | None:
        return self.by_method[self.method].step_times_s

    @property
    def doubts(self) -> Floats | None:
        count = self.by_method[self.method].count
        return None if count is None else count.doubts

    @property
    def disputes(self) -> Floats:
        count = self.by_method[self.method].count
        return np.empty((0, 2)) if count is None else count.disputes

    @property
    def rejected(self) -> tuple[Stretch, ...]:
        count = self.by_method[self.method].count
        return () if count is None else count.rejected

    @property
    def on_leg(self) -> bool:
        return self.position in LEG_POSITIONS

    @cached_property
    def recorded_spans(self) -> Floats:
        return _recorded_spans(self.sensor)

    @cached_property
    def worn_spans(self) -> Floats:
        return spans.without(self.recorded_spans, spans.spans_of(self.non_wear))

    @property
    def wear_s(self) -> float:
        return spans.length_s(self.worn_spans)


def count_sensor(
    sensor: Sensor, placement: Placement, settings: Settings, *, chunk_s: float = CHUNK_S
) -> CountedSensor:
    """Find the position and the non-wear, and run each method over the segments."""
    methods = {name: find_method(name) for name in settings.method}
    first = settings.method[0]
    widest_margin_s = max(method.margin_s for method in methods.values())
    recorded = _recorded_spans(sensor)
    recorded_s = spans.length_s(recorded)
    # A short recording is read once; a long one is read again rather than held.
    held = list(cut(sensor.segments, widest_margin_s, chunk_s)) if recorded_s <= chunk_s else None

    def chunks() -> Iterable[Chunk]:
        return held or cut(sensor.segments, widest_margin_s, chunk_s)

    known = USUAL_POSITIONS.get(sensor.device_kind) if placement == "auto" else placement
    guessed = known is None
    signals = (each.signal() for each in chunks())
    guess = Guess(known) if known else guess_position(signals, sensor.device_kind)
    position = guess.position

    def unknown(note: str, non_wear: list[Stretch]) -> CountedSensor:
        by_method = dict.fromkeys(methods, MethodCount(None, note))
        return CountedSensor(sensor, position, guessed, by_method, non_wear, [note])

    if not sensor.segments:
        return unknown("No stretch between the gaps can be counted, so the steps are unknown.", [])
    tallies = {name: Tally(method.margin_s) for name, method in methods.items()}
    watch = wear.WearWatch(sensor.has_gravity)
    busiest: Chunk | None = None
    most_steps = -1
    for chunk in chunks():
        if recorded_s >= wear.SHORTEST_REST_S:
            watch.add(chunk)
        for name, method in methods.items():
            try:
                count = method.count(chunk.signal(method.margin_s), position, settings.parameters)
            except CannotApply as reason:
                tallies[name].refuse(chunk, str(reason))
                continue
            steps = tallies[name].add(chunk, count)
            if name == first and steps > most_steps:
                busiest, most_steps = replace(chunk), steps  # a copy, without the samples
    if busiest is None:
        which = "it" if sensor.name == "sensor" else f"sensor {sensor.name}"
        raise UploadError(
            f"The method {first} cannot count {which}. {tallies[first].refusal}",
            "Choose another method with --method.",
        )

    def working(name: str, chunk: Chunk = busiest) -> list[Panel]:
        signal = replace(chunk).signal(methods[name].margin_s)
        try:
            return methods[name].count(signal, position, settings.parameters).working()
        except CannotApply:
            return []

    times_s = tallies[first].total(np.empty((0, 2))).step_times_s
    rests = watch.rests(recorded, np.empty(0) if times_s is None else times_s)
    non_wear = wear.non_wear(rests, recorded)
    unworn = spans.spans_of(non_wear)
    if non_wear and recorded_s - spans.length_s(unworn) < 1e-3:
        note = "The sensor was not worn, so its steps are unknown."
        return replace(unknown(note, non_wear), rests=rests)
    by_method = {
        name: replace(_result(tally, unworn), working=partial(working, name))
        for name, tally in tallies.items()
    }
    warnings = _warnings(sensor, guess, by_method[first])
    return CountedSensor(sensor, position, guessed, by_method, non_wear, warnings, rests)


def _recorded_spans(sensor: Sensor) -> Floats:
    """Give the segments' spans. Two that meet, as where a gyroscope starts, have no gap between."""
    pieces = [[each.start_s, each.end_s] for each in sensor.segments]
    for piece, (before, after) in zip(pieces, pairwise(sensor.segments), strict=False):
        if after.start_s - before.end_s < 2 / min(before.rate_hz, after.rate_hz):
            piece[1] = max(after.start_s, piece[1])
    return spans.merged(np.array(pieces))


def _result(tally: Tally, non_wear: Floats) -> MethodCount:
    if not tally.chunks:
        return MethodCount(None, tally.refusal)
    note = tally.refusal and f"{tally.refused_s:.1f} s were not counted. {tally.refusal}"
    return MethodCount(tally.total(non_wear), note)


def _warnings(sensor: Sensor, guess: Guess, result: MethodCount) -> list[str]:
    warnings = [result.note] if result.note else []
    if guess.doubtful:
        warnings.append(
            f"The placement was hard to tell, and was taken as {guess.position}. A wrong guess "
            "halves or doubles the steps, so give the placement."
        )
    elif guess.position in LEG_POSITIONS and result.count:
        rejected_s = spans.length_s(spans.spans_of(result.count.rejected))
        if rejected_s > SUSPECT_REJECTED_S + SUSPECT_REJECTED_S_PER_STEP * result.count.steps:
            warnings.append(
                f"{rejected_s:.0f} s of movement did not look like a leg's steps. If that was "
                f"walking, check that the sensor was on the {guess.position}."
            )
    if sensor.rate_hz < LOWEST_TESTED_RATE_HZ:
        warnings.append(f"At {sensor.rate_hz:.2g} Hz steps may be missed. Record at 10 Hz or more.")
    return warnings
