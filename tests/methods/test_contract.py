"""What every registered method must do, on simulated signals."""

from dataclasses import replace

import numpy as np
import pytest

from schemas.settings import Settings
from tasks.common.signal import GRAVITY_MPS2, Signal
from tasks.count.learned.names import LEARNED
from tasks.count.method import CannotApply
from tasks.count.registry import METHOD_NAMES, find_method, method_version
from tasks.count.sensor import count_sensor
from tasks.normalise.arrays import raw_from_arrays
from tasks.normalise.normalise import normalise
from tasks.simulate import gait

WALK = gait.walk(40, seed=1)
ONLY_TOTALS = {"autocorrelation", "zero-crossing", "median", *LEARNED}
IN_SAMPLES = {"static-angle", "dynamic-angle"}
NEED_GYRO = {"madgwick", *LEARNED}
NEED_GRAVITY = {"height-peaks", "butterworth-peaks", *IN_SAMPLES, *NEED_GYRO}
CASES = [(name, "foot") for name in METHOD_NAMES] + [
    (name, "wrist") for name in METHOD_NAMES if name not in LEARNED
]

pytestmark = [
    pytest.mark.parametrize(("name", "position"), CASES),
    pytest.mark.filterwarnings("error"),
]


@pytest.fixture
def count(name, position, settings_for):
    """Count, and check what must hold of any result."""
    method, settings = find_method(name), settings_for(name)

    def checked(signal):
        for array in (signal.acc_mps2, signal.gyro_radps):
            if array is not None:
                array.flags.writeable = False
        result = method.count(signal, position, settings)
        end_s = signal.start_s + signal.duration_s
        assert type(result.steps) is int
        assert result.steps >= 0
        assert (result.step_times_s is None) == (name in ONLY_TOTALS) == (method.margin_s == 0)
        if result.step_times_s is not None:
            assert len(result.step_times_s) == result.steps
            assert (np.diff(result.step_times_s) > 0).all()
            assert ((signal.start_s <= result.step_times_s) & (result.step_times_s <= end_s)).all()
        for stretch in result.rejected:
            assert signal.start_s <= stretch.start_s <= stretch.end_s <= end_s
            assert stretch.reason
        for panel in result.working():
            assert panel.title
            for x, y in [*panel.lines.values(), *panel.marks.values()]:
                assert len(x) == len(y)
        return result

    return checked


def part(signal, rows):
    return replace(signal, acc_mps2=signal.acc_mps2[rows], gyro_radps=signal.gyro_radps[rows])


def test_a_walk_has_steps_and_shows_its_working(count, position):
    result = count(replace(gait.record(WALK, position), start_s=1000.0))
    assert result.steps >= 10
    assert result.working()


def test_a_still_sensor_has_no_steps(count):
    rng = np.random.default_rng(0)
    flat = np.tile([0, 0, GRAVITY_MPS2], (3000, 1))
    noisy = flat + rng.normal(0, 0.05, flat.shape)
    assert count(Signal(100, flat, np.zeros_like(flat))).steps == 0
    assert count(Signal(100, noisy, rng.normal(0, 0.01, flat.shape))).steps == 0
    assert count(Signal(100, np.zeros_like(flat), np.zeros_like(flat))).steps == 0


@pytest.mark.parametrize("rate_hz", [8, 100])
def test_a_very_short_signal_has_at_most_the_steps_that_fit(count, name, position, rate_hz):
    signal = gait.record(WALK, position, rate_hz=rate_hz)
    for length in (1, 2, 3, 4, 5, 9, 16, 50, 51):
        piece = part(signal, slice(5 * rate_hz, 5 * rate_hz + length))
        most = length / 2 if name in IN_SAMPLES else 1 + 5 * piece.duration_s
        assert count(piece).steps <= (most if piece.duration_s > 0.2 else 0)


def test_nothing_is_counted_in_a_gap(name, position, settings_for):
    signal = gait.record(WALK, position)
    settings = Settings(method=(name,), parameters=settings_for(name))

    def counted(times_s, rows):
        raw = raw_from_arrays(
            signal.acc_mps2[rows], time_s=times_s[rows], gyro=signal.gyro_radps[rows]
        )
        return count_sensor(normalise(raw).sensors[0], position, settings)

    # Two halves ten minutes apart, with a crumb of three samples between them.
    times_s = signal.times_s + np.repeat([0, 300, 600], [1300, 3, len(signal) - 1303])
    gappy = counted(times_s, slice(None))
    halves = counted(times_s, slice(1300)).steps + counted(times_s, slice(1303, None)).steps
    assert gappy.steps == pytest.approx(halves, abs=1)
    if gappy.step_times_s is not None:
        assert not ((gappy.step_times_s > 13) & (gappy.step_times_s < 613)).any()


@pytest.mark.parametrize("rate_hz", [10, 25, 58.8, 414])
def test_other_rates_give_about_the_same(count, name, position, rate_hz):
    steps = count(gait.record(WALK, position, rate_hz=rate_hz)).steps
    assert steps > 0
    # A heel strike is too brief for 25 Hz, and crossings of the mean depend on its size.
    misses_impacts = name in ("zero-crossing", "median") and position == "foot" and rate_hz <= 25
    if name not in IN_SAMPLES and rate_hz > 10 and not misses_impacts:
        assert steps == pytest.approx(count(gait.record(WALK, position)).steps, rel=0.15)


def test_counting_again_gives_the_same(count, name, position, settings_for):
    signal = gait.record(WALK, position)
    first, version = count(signal), method_version(name, settings_for(name))
    count(gait.record(gait.walk(12, seed=2), position))
    again = count(signal)
    assert (again.steps, again.rejected) == (first.steps, first.rejected)
    assert np.array_equal(again.step_times_s, first.step_times_s)
    assert method_version(name, settings_for(name)) == version


def test_a_missing_channel_is_counted_without_or_named(count, name, position):
    signal = gait.record(WALK, position)
    linear = replace(signal, acc_mps2=signal.acc_mps2 - signal.acc_mps2[0], has_gravity=False)
    for lacking, needing, word in (
        (replace(signal, gyro_radps=None), NEED_GYRO, "gyroscope"),
        (linear, NEED_GRAVITY, "gravity"),
    ):
        if name in needing:
            with pytest.raises(CannotApply, match=word):
                count(lacking)
        else:
            assert count(lacking).steps > 0
