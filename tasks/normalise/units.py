"""Check claimed units against physics: acceleration against gravity, angular rate against tilt."""

from dataclasses import dataclass

import numpy as np

from schemas.errors import UploadError
from tasks.common.signal import GRAVITY_MPS2, Floats, magnitude
from tasks.common.spool import Spool
from tasks.normalise.notes import Notes
from tasks.normalise.recording import Segment
from tasks.read.raw import Unit

TO_SI: dict[Unit, float] = {
    "m/s2": 1.0,
    "g": GRAVITY_MPS2,
    "mg": GRAVITY_MPS2 / 1000,
    "rad/s": 1.0,
    "deg/s": np.pi / 180,
    "uT": 1.0,
}
ACC_UNITS: tuple[Unit, ...] = ("m/s2", "g", "mg")
SET_ACC_UNIT = 'set acc_unit to "g", "mg" or "m/s2" under [read] in footfall.toml'
WINDOW_S = 2.0
MAX_WINDOWS = 400
# A window's mean vector over its root mean square: 1 at rest with gravity, near 0 without gravity.
STEADY = 0.9
NO_GRAVITY = 0.4
RUNNING = 0.25  # a runner's thigh can fall this low even with gravity
TILT_BIN_S = 0.2
SWINGING_RAD = 0.2  # of tilt from one bin to the next
MAX_PROBES = 40
PROBE_S = 30.0
# No gyroscope reads more than about 2,000 °/s for long, and nobody turns at 12 rad/s for long.
MAX_RADPS = 45.0
BRISK_RADPS = 12.0


@dataclass(frozen=True)
class AccUnit:
    unit: Unit
    has_gravity: bool


def acceleration_unit(
    xyz: Spool, rate_hz: float, claimed: Unit | None, claims_gravity: bool | None, notes: Notes
) -> AccUnit:
    windows = _windows(xyz, rate_hz)
    means, sizes = _means_and_sizes(windows)
    if not len(means):
        raise UploadError(
            "The acceleration is zero throughout.", "Check that the accelerometer was switched on."
        )
    level, steadiness = _middle(means), _middle(means / sizes)
    quietest = float(np.sort(sizes)[len(sizes) // 20])

    def shows_gravity(unit: Unit) -> bool:
        level_g = level * TO_SI[unit] / GRAVITY_MPS2
        if steadiness > STEADY:
            return 0.6 < level_g < 1.7 and (claims_gravity is not False or claimed in (None, unit))
        # Vigorous movement adds a steady pull of its own, or turns gravity within a window.
        if claims_gravity is False or quietest * TO_SI[unit] < GRAVITY_MPS2 / 2:
            return False
        if steadiness > NO_GRAVITY:
            return 0.45 < level_g < 2.6
        running = steadiness > RUNNING and 0.7 < level_g < 2.6
        return (claimed or "m/s2") == unit and (running or _tumbles(windows * TO_SI[unit]))

    if fitting := list(filter(shows_gravity, ACC_UNITS)):
        unit = fitting[0]
        if claimed is None:
            notes.repair(f"The acceleration has no stated unit: gravity shows that it is {unit}.")
        elif claimed != unit:
            notes.repair(
                f"The acceleration is said to be in {claimed}, but gravity shows it is {unit}.",
                warn=True,
            )
        if claims_gravity is False:
            notes.repair("The acceleration is said to lack gravity, but includes it.")
        return AccUnit(unit, has_gravity=True)

    to_si = TO_SI[claimed or "m/s2"]
    # At rest and without gravity, a small bias is steady too.
    faint = level * to_si < (0.3 if claims_gravity is False else 0.05) * GRAVITY_MPS2
    rests_near_zero = quietest < 0.1 * _middle(sizes)
    moving = steadiness < (STEADY if claims_gravity is False or rests_near_zero else NO_GRAVITY)
    if not (faint or moving) or _middle(sizes) * to_si > 5 * GRAVITY_MPS2:
        raise UploadError(
            f"The acceleration is typically {_middle(sizes):.4g}, which is not gravity in g, "
            "mg or m/s², and not movement with gravity removed.",
            f"For raw counts or another unit, {SET_ACC_UNIT}, and acc_scale to how much of that "
            "unit a 1 in the file stands for.",
        )
    if claims_gravity is not False:
        notes.repair(
            "Gravity has been removed from the acceleration, so its unit cannot be checked.",
            warn=bool(claims_gravity),
        )
    return AccUnit(claimed or _unit_without_gravity(sizes, notes), has_gravity=False)


def _unit_without_gravity(sizes: Floats, notes: Notes) -> Unit:
    """Gentle movement in m/s² and brisk movement in g give the same numbers."""
    if 0.05 < sizes.max() < 1.0:
        raise UploadError(
            "The acceleration has neither gravity nor a stated unit, and could be in g or in m/s².",
            f"To say which, {SET_ACC_UNIT}.",
        )
    notes.repair(
        "The acceleration has neither gravity nor a stated unit: took m/s2. "
        f"If that is wrong, {SET_ACC_UNIT}.",
        warn=True,
    )
    return "m/s2"


def _tumbles(windows_mps2: Floats) -> bool:
    """However fast a sensor turns, gravity keeps its magnitude near 1 g and away from 0."""
    low_g, middle_g = np.percentile(magnitude(windows_mps2.reshape(-1, 3)), [5, 50]) / GRAVITY_MPS2
    return bool(low_g > 0.5 and 0.75 < middle_g < 1.3)


def _windows(xyz: Spool, rate_hz: float) -> Floats:
    """Windows from all over the stream, as (window, row, axis)."""
    rows = min(max(round(WINDOW_S * rate_hz), 1), len(xyz))
    count = len(xyz) // rows
    if count <= MAX_WINDOWS:
        windows = xyz.read(0, count * rows).reshape(count, rows, 3)
    else:
        starts = np.linspace(0, len(xyz) - rows, MAX_WINDOWS).astype(int)
        windows = np.stack([xyz.read(start, start + rows) for start in starts])
    return _tamed(windows)


def _means_and_sizes(windows: Floats) -> tuple[Floats, Floats]:
    """The length of the mean vector, and the root mean square, of each window that is not zero."""
    rows = windows.shape[1]
    means = magnitude(np.ones(rows) @ windows) / rows
    sizes = np.sqrt(np.einsum("wra,wra->w", windows, windows) / rows)
    return means[sizes > 0], sizes[sizes > 0]


def _tamed(values: Floats) -> Floats:
    """Zero the wild values, which are dealt with once the unit is known."""
    sizes = np.abs(values)
    limit = min(1000 * max(_middle(sizes.ravel()[:: 1 + values.size // 600 * 3]), 1.0), 1e12)
    return values if sizes.max() < limit else np.where(sizes < limit, values, 0.0)


def gyro_unit(segments: list[Segment], claimed: Unit | None, acc_unit: Unit, notes: Notes) -> Unit:
    """`segments` give the angular rate in the file's own unit."""
    brisk, tilt_ratio, agrees = _rotation_evidence(segments)
    shown: Unit | None = None
    if brisk > MAX_RADPS or 0 < tilt_ratio < 0.1:
        shown = "deg/s"
    elif tilt_ratio > 0.4 and agrees:
        shown = "rad/s"

    if claimed is None:
        if shown is None and tilt_ratio > 0:
            shown = "rad/s" if tilt_ratio > 0.3 else "deg/s"
        # Without movement nothing tells, and devices that write g mostly write °/s.
        unit = shown or ("deg/s" if brisk > BRISK_RADPS or acc_unit != "m/s2" else "rad/s")
        notes.repair(f"The angular rate has no stated unit: took {unit}.")
        return unit
    if shown and shown != claimed:
        notes.repair(
            f"The angular rate is said to be in {claimed}, but the tilt shows it is {shown}.",
            warn=True,
        )
    return shown or claimed


def _rotation_evidence(segments: list[Segment]) -> tuple[float, float, bool]:
    """Give a brisk angular rate, the tilt seen over the tilt it predicts, and whether they agree.

    Gravity turns in the sensor's axes as the gyroscope says, so on a walker the ratio is from
    0.4 to 15 for rad/s, and a 57th of that for °/s. Sliding without turning raises it too, so
    the two tilts must also be correlated, or be far too large for sliding. 0 means no movement.
    """
    rates, seen, predicted = [np.zeros(1)], [np.zeros((0, 3))], [np.zeros((0, 3))]
    probes = [
        (segment, start)
        for segment in segments
        for start in range(0, segment.length, round(PROBE_S * segment.rate_hz))
    ]
    for segment, start in probes[:: 1 + len(probes) // MAX_PROBES]:
        signal = segment.read(start, start + round(PROBE_S * segment.rate_hz))
        rows = max(round(TILT_BIN_S * signal.rate_hz), 1)
        bins = len(signal) // rows
        if signal.gyro_radps is None or bins < 2:
            continue
        mean = np.full(rows, 1 / rows)
        gyro = _tamed(signal.gyro_radps[: bins * rows]).reshape(bins, rows, 3)
        rates.append(np.abs(gyro[:, -1]).max(axis=1))
        if signal.has_gravity:
            down = mean @ signal.acc_mps2[: bins * rows].reshape(bins, rows, 3)
            down /= np.maximum(magnitude(down), 1e-9)[:, None]
            turned = mean @ gyro * (rows / signal.rate_hz)
            seen.append(down[1:] - down[:-1])
            predicted.append(_cross(down[1:] + down[:-1], turned[1:] + turned[:-1]) / 4)
    ranked = np.sort(np.concatenate(rates))
    brisk = float(ranked[int(0.98 * (len(ranked) - 1))])
    tilt, expected = np.concatenate(seen), np.concatenate(predicted)
    moved = magnitude(tilt) > 0.03
    tilt, expected = tilt[moved].ravel(), expected[moved].ravel()
    if np.count_nonzero(moved) < 10 or not expected.any():
        return brisk, 0.0, False
    tilt_size, expected_size = np.sqrt(tilt @ tilt), np.sqrt(expected @ expected)
    correlated = abs(tilt @ expected) > 0.5 * tilt_size * expected_size
    swinging = min(tilt_size, expected_size) > SWINGING_RAD * np.sqrt(np.count_nonzero(moved))
    return brisk, float(tilt_size / expected_size), bool(correlated or swinging)


def _cross(a: Floats, b: Floats) -> Floats:
    """As numpy's, which takes longer to set up than all the rest takes to run."""
    return a[:, [1, 2, 0]] * b[:, [2, 0, 1]] - a[:, [2, 0, 1]] * b[:, [1, 2, 0]]


def _middle(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2])
