"""Settle the acceleration's unit against gravity. docs/maintainers/reading.md has the rules.

A user's setting always stands. A file's claim stands unless the signal clearly shows another unit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from schemas.errors import UploadError
from schemas.read_settings import how_to_set
from tasks.common.signal import GRAVITY_MPS2, Floats, magnitude
from tasks.common.spool import Spool
from tasks.normalise.notes import Notes
from tasks.normalise.windows import means_and_sizes, middle, windows_of
from tasks.read.raw import TO_SI, RawSensor, Unit

ACC_UNITS: tuple[Unit, ...] = ("m/s2", "g", "mg")
SET_ACC_UNIT = how_to_set('acc_unit to "g", "mg" or "m/s2"')
ANY_RATE_HZ = 50  # where the rate is not yet known; it only sets the length of the windows

# Steadiness is a window's mean vector over its root mean square: 1 at rest with gravity, and near
# 0 without gravity. A runner's thigh can fall to RUNNING even with it.
STEADY, NO_GRAVITY, RUNNING = 0.9, 0.4, 0.25
# The level is the mean vector's length. In 1,483 recordings it is 0.67 to 1.7 g, jogging included.
STEADY_LEVEL_G = (0.6, 1.7)
MOVING_LEVEL_G = (0.45, 2.6)
RUNNING_LEVEL_G = (0.6, 2.6)
# A fast foot is pulled towards the knee: two real runs have levels of 4 and 5 g, at 12 and 13
# rad/s, and a jogger's foot turns at 7 rad/s. No sensor of ±16 g stays above HIGHEST_G.
SPRINT_LEVEL_G = 8.5
HIGHEST_G = 15.0
JOGGING_RADPS, SPRINTING_RADPS, HIGHEST_RADPS = 5.0, 9.0, 25.0
# Whatever the movement, the magnitude averages 1 g or more. This allows for a poor calibration.
LEAST_SIZE_G = 0.85
# Without gravity a small bias is steady too. More is allowed where the format says so.
BIAS_G, STATED_BIAS_G = 0.05, 0.3
# Gravity-free values that stay in this range are gentle in m/s², or brisk in g.
EITHER_UNIT = (0.05, 1.0)
# A moment of rest: this long, with a spread of at most 3% of the mean vector.
REST_S, REST_SPREAD, FEWEST_RESTS = 0.2, 0.03, 3
REST_G = (0.8, 1.25)


@dataclass(frozen=True)
class AccUnit:
    unit: Unit
    has_gravity: bool


class _Evidence:
    """What the values show. Levels and sizes are in the file's own unit."""

    def __init__(self, raw: RawSensor, xyz: Spool, rate_hz: float) -> None:
        self._raw, self._rate_hz = raw, rate_hz
        self._windows = windows_of(xyz, rate_hz)
        means, self.sizes = means_and_sizes(self._windows)
        if not len(means):
            raise UploadError(
                "The acceleration is zero throughout.",
                "Check that the accelerometer was switched on.",
            )
        self.is_doubtful = False  # that this is a fast foot, which only its size suggests
        self.level, self.size = middle(means), middle(self.sizes)
        self.steadiness = middle(means / self.sizes)
        self.quietest = float(np.sort(self.sizes)[len(self.sizes) // 20])

    def unit_with_gravity(self) -> Unit | None:
        usual = next(filter(self._is_usual, ACC_UNITS), None)
        fast = next(filter(self._may_be_a_fast_foot, ACC_UNITS), None)
        return fast if fast and self._is_a_fast_foot(fast, usual) else usual

    def lacks_gravity(self) -> bool:
        """Tell whether this is movement, or rest, from which gravity was removed."""
        unit, stated = self._raw.acc.unit, self._raw.has_gravity is False
        faint = _in_g(self.level, unit or "m/s2") < (STATED_BIAS_G if stated else BIAS_G)
        rests_near_zero = self.quietest < self.size / 10
        moving = self.steadiness < (STEADY if stated or rests_near_zero else NO_GRAVITY)
        highest_g = HIGHEST_G if unit else SPRINT_LEVEL_G
        return (faint or moving) and _in_g(self.size, unit or "m/s2") < highest_g

    def _is_usual(self, unit: Unit) -> bool:
        level_g, claimed = _in_g(self.level, unit), self._raw.acc.unit
        if self.steadiness > STEADY:
            allowed = self._raw.has_gravity is not False or claimed in (None, unit)
            return allowed and _within(level_g, STEADY_LEVEL_G)
        if not self._may_hold_gravity(unit):
            return False
        # Vigorous movement adds a steady pull of its own, or turns gravity within a window.
        if self.steadiness > NO_GRAVITY:
            return _within(level_g, MOVING_LEVEL_G)
        running = self.steadiness > RUNNING and _within(level_g, RUNNING_LEVEL_G)
        return (claimed or "m/s2") == unit and (running or _tumbles(self._windows * TO_SI[unit]))

    def _may_hold_gravity(self, unit: Unit) -> bool:
        return self._raw.has_gravity is not False and _in_g(self.quietest, unit) > 1 / 2

    def _may_be_a_fast_foot(self, unit: Unit) -> bool:
        level_g, is_claimed = _in_g(self.level, unit), unit == self._raw.acc.unit
        if not self._may_hold_gravity(unit) or not STEADY_LEVEL_G[1] <= level_g < HIGHEST_G:
            return False
        if self.steadiness > STEADY:  # only fast turning pulls this steadily
            return is_claimed and (self._spin_radps() or 0) > JOGGING_RADPS
        least = RUNNING if is_claimed else NO_GRAVITY
        return self.steadiness > least and level_g >= MOVING_LEVEL_G[1]

    def _is_a_fast_foot(self, unit: Unit, usual: Unit | None) -> bool:
        """A sprint in g has the numbers of a jog in m/s², and raw counts may pass for mg."""
        if self._unit_at_rest:
            return self._unit_at_rest == unit
        spin_radps = self._spin_radps()
        if spin_radps and spin_radps > (SPRINTING_RADPS if usual else JOGGING_RADPS):
            return True
        if unit == self._raw.acc.unit:
            return not usual or _in_g(self.level, unit) < SPRINT_LEVEL_G
        mean_size = float(magnitude(self._windows.reshape(-1, 3)).mean())
        too_small = usual is None or _in_g(mean_size, usual) < LEAST_SIZE_G
        self.is_doubtful = unit != "mg" and spin_radps is None and too_small
        return self.is_doubtful

    @cached_property
    def _unit_at_rest(self) -> Unit | None:
        rows = max(round(REST_S * self._rate_hz), 4)
        usable = self._windows.shape[1] // rows * rows
        means, sizes = means_and_sizes(self._windows[:, :usable].reshape(-1, rows, 3))
        spreads = np.sqrt(np.maximum(1 - (means / sizes) ** 2, 0))
        # Values that do not vary at all were clipped or held.
        rests = means[(spreads > 1e-6) & (spreads < REST_SPREAD)]
        if len(rests) < FEWEST_RESTS:
            return None
        return next((u for u in ACC_UNITS if _within(_in_g(middle(rests), u), REST_G)), None)

    def _spin_radps(self) -> float | None:
        """Give the usual angular rate, if there is a gyroscope in a known unit."""
        if (gyro := self._raw.gyro) is None or not len(gyro.xyz):
            return None
        if not len(sizes := means_and_sizes(windows_of(gyro.xyz, self._rate_hz))[1]):
            return None
        spin = middle(sizes)
        spin *= TO_SI["deg/s" if spin > HIGHEST_RADPS else gyro.unit or "rad/s"]
        return spin if spin < HIGHEST_RADPS else None


def acceleration_unit(raw: RawSensor, xyz: Spool, rate_hz: float, notes: Notes) -> AccUnit:
    """Decide the unit, from what is stated of it and from the size of gravity."""
    evidence = _Evidence(raw, xyz, rate_hz)
    claimed, shown = raw.acc.unit, evidence.unit_with_gravity()
    if claimed and raw.unit_is_certain and raw.acc.unit_from != "setting":
        if not _within(_in_g(evidence.size, claimed), (STEADY_LEVEL_G[0], SPRINT_LEVEL_G)):
            notes.repair(
                f"The acceleration is typically {_in_g(evidence.size, claimed):.2g} g, though "
                "gravity is 1 g.",
                "Check that the device works.",
            )
        return AccUnit(claimed, has_gravity=True)
    if claimed and raw.acc.unit_from == "setting" and shown != claimed:
        if shown or not evidence.lacks_gravity():
            return _as_set(claimed, shown, evidence, notes)
    elif shown:
        if evidence.is_doubtful and (claimed is None or raw.acc.unit_from == "format"):
            notes.repair(
                f"The acceleration has no stated unit: took {shown}, as on a running foot.",
                f"If that is wrong, {SET_ACC_UNIT}.",
            )
        elif claimed is None or (claimed != shown and raw.acc.unit_from == "format"):
            notes.repair(f"The acceleration has no stated unit: gravity shows that it is {shown}.")
        elif claimed != shown:
            notes.repair(
                f"The acceleration is said to be in {claimed}, but gravity shows it is {shown}.",
                f"It was read in {shown}. If that is wrong, {SET_ACC_UNIT}.",
            )
        if raw.has_gravity is False:
            notes.repair("The acceleration is said to lack gravity, but includes it.")
        return AccUnit(shown, has_gravity=True)
    elif not evidence.lacks_gravity():
        raise UploadError(
            f"The acceleration is typically {evidence.size:.4g}, which is not gravity in g, "
            "mg or m/s², and not movement with gravity removed.",
            f"For raw counts or another unit, {SET_ACC_UNIT}, with acc_scale: how much of that "
            "unit a 1 in the file stands for.",
        )
    if raw.has_gravity is not False:
        notes.repair(
            "Gravity has been removed from the acceleration, so its unit cannot be checked.",
            f"It was taken as {claimed}. If that is wrong, {SET_ACC_UNIT}.",
            warn=claimed is not None and raw.acc.unit_from == "format",
        )
    return AccUnit(claimed or _unit_without_gravity(evidence.sizes, notes), has_gravity=False)


def fits_its_claim(raw: RawSensor, rate_hz: float) -> bool:
    if raw.unit_is_certain:
        return True
    evidence = _Evidence(raw, raw.acc.xyz, rate_hz)
    shown = evidence.unit_with_gravity()
    if shown:
        return shown == raw.acc.unit
    # A format's usual unit goes with its usual gravity.
    return evidence.lacks_gravity() and not (raw.has_gravity and raw.acc.unit_from == "format")


def holds_gravity(raw: RawSensor) -> bool:
    evidence = _Evidence(raw, raw.acc.xyz, ANY_RATE_HZ)
    return raw.unit_is_certain or evidence.unit_with_gravity() is not None


def _as_set(unit: Unit, shown: Unit | None, evidence: _Evidence, notes: Notes) -> AccUnit:
    size_g = _in_g(evidence.size, unit)
    if size_g > HIGHEST_G:
        raise UploadError(
            f"In {unit}, as set, the acceleration is typically {size_g:,.0f} g, which no wearer "
            "makes.",
            f"Gravity shows {shown}: {how_to_set(f'acc_unit to {shown}')}."
            if shown
            else f"To say how much of that unit a 1 in the file is, {how_to_set('acc_scale')}.",
        )
    doubt = f"gravity suggests {shown}" if shown else "gravity is 1 g"
    notes.repair(
        f"The acceleration was taken in {unit}, as set. That makes it typically {size_g:.2g} g, "
        f"though {doubt}.",
        "Check acc_unit and acc_scale.",
    )
    return AccUnit(unit, has_gravity=True)


def _unit_without_gravity(sizes: Floats, notes: Notes) -> Unit:
    if _within(sizes.max(), EITHER_UNIT):
        raise UploadError(
            "The acceleration has neither gravity nor a stated unit, and could be in g or in m/s².",
            f"To say which, {SET_ACC_UNIT}. If it is a gyroscope's file, put gyro in its name.",
        )
    notes.repair(
        "The acceleration has neither gravity nor a stated unit: took m/s2.",
        f"If that is wrong, {SET_ACC_UNIT}.",
    )
    return "m/s2"


def _tumbles(windows_mps2: Floats) -> bool:
    """A sensor that only turns stays at 1 g. A run without gravity may just average that."""
    sizes_g = np.percentile(magnitude(windows_mps2.reshape(-1, 3)), [5, 95]) / GRAVITY_MPS2
    return all(_within(size_g, REST_G) for size_g in sizes_g)


def _in_g(value: float, unit: Unit) -> float:
    return value * TO_SI[unit] / GRAVITY_MPS2


def _within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] < value < bounds[1]
