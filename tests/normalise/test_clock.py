import datetime as dt

import numpy as np
import pytest

from schemas.errors import UploadError
from tasks.normalise.clock import typical_period_s
from tasks.normalise.normalise import normalise
from tests.normalise.build import only_signal, raw, repairs, sample_times_s, sensor, signals, wave

TIMES_S = np.arange(3001) / 50
ACC = wave(TIMES_S)
START = dt.datetime(2024, 6, 14, 7, 19)


def bursts(times_s, size=4, seed=0):
    burst = np.arange(len(times_s)) // size
    due_s = times_s[np.minimum((burst + 1) * size, len(times_s)) - 1]
    late_s = np.random.default_rng(seed).exponential(0.01, len(times_s))[burst]
    return np.maximum.accumulate(due_s + late_s).round(3)


def test_even_stamps_reach_the_counter_untouched():
    recording = normalise(raw(TIMES_S, ACC))
    signal = only_signal(recording)
    assert np.array_equal(signal.acc_mps2, ACC)
    assert (signal.rate_hz, recording.duration_s) == (50, 60)
    assert np.array_equal(sample_times_s(recording), TIMES_S)
    assert recording.sensors[0].repairs == recording.warnings == []


@pytest.mark.parametrize("rate_hz", [8, 32, 53, 204.8, 1000])
def test_a_clockless_file_takes_the_given_rate_sample_for_sample(rate_hz):
    recording = normalise(raw(None, ACC), rate_hz=rate_hz)
    assert np.array_equal(only_signal(recording).acc_mps2, ACC)
    assert only_signal(recording).rate_hz == recording.sensors[0].rate_hz == rate_hz
    assert recording.clock.start_local is None


def test_no_clock_and_no_rate_names_the_flag():
    with pytest.raises(UploadError, match=r"--rate.*rate_hz in sessions\.csv"):
        normalise(raw(None, ACC))


def test_a_given_rate_does_not_override_a_good_clock():
    recording = normalise(raw(TIMES_S, ACC), rate_hz=100)
    assert recording.sensors[0].rate_hz == 50
    assert "Ignored the given rate" in repairs(recording)


@pytest.mark.parametrize(
    ("times_s", "rate_hz", "cause"),
    [
        (TIMES_S * 50, None, "about 1 samples a second"),
        (TIMES_S * 50, 50, "too slow"),
        (TIMES_S * 10, None, "about 5 samples a second"),
        (TIMES_S * 1000, None, "too slow"),
        (np.floor(TIMES_S * 16), None, "too slow"),
        (TIMES_S / 1000, None, "50,000 samples a second"),
        (TIMES_S * 0, None, "same time stamp"),
        (np.arange(3001) // 1000 * 60, None, "rounded to minutes.*--rate"),
        (None, 2, "too slow"),
        (None, 1e6, "past the limit"),
    ],
)
def test_clocks_that_cannot_hold_steps_are_refused(times_s, rate_hz, cause):
    with pytest.raises(UploadError, match=cause):
        normalise(raw(times_s, ACC), rate_hz=rate_hz)


@pytest.mark.parametrize("rows", [0, 1])
def test_too_few_rows_are_refused(rows):
    with pytest.raises(UploadError, match="too few"):
        normalise(raw(TIMES_S[:rows], ACC[:rows]))


def test_stamps_rounded_to_minutes_keep_their_date_and_breaks_at_a_given_rate():
    minutes_s = np.where(TIMES_S < 20, 0, np.where(TIMES_S < 40, 60, 3600 * 2))
    recording = normalise(raw(minutes_s, ACC, start=START), rate_hz=50)
    assert recording.clock.start_local == START
    assert [(each.start_s, len(each)) for each in signals(recording)] == [(0, 2000), (7200, 1001)]


@pytest.mark.parametrize("offset_s", [0, 0.3, 0.96])
def test_stamps_in_whole_seconds_are_spread(offset_s):
    recording = normalise(raw(np.floor(TIMES_S + offset_s), ACC))
    assert recording.sensors[0].rate_hz == pytest.approx(50, rel=0.001)
    assert recording.duration_s == 60
    assert np.abs(sample_times_s(recording) - TIMES_S).max() < 0.1
    assert not recording.sensors[0].gaps


def test_stamps_that_repeat_and_step_back_keep_the_files_order():
    times_s = np.arange(5000) / 414
    jitter_s = np.random.default_rng(0).uniform(-0.004, 0.004, 10)[np.arange(5000) // 500]
    stamps_s = (times_s + jitter_s).round(3)
    recording = normalise(raw(stamps_s, wave(times_s)))
    assert np.array_equal(only_signal(recording).acc_mps2, wave(times_s))
    assert recording.sensors[0].rate_hz == pytest.approx(414, rel=0.002)
    assert recording.duration_s == pytest.approx(np.ptp(stamps_s), abs=1e-9)
    assert not recording.warnings


@pytest.mark.parametrize("flagged", [True, False])
@pytest.mark.parametrize("stall_s", [0, 1, 3, 12])
def test_bursts_and_a_stall_that_lost_nothing_leave_no_gap(stall_s, flagged):
    stamps_s = bursts(TIMES_S)
    stamps_s[1000] += stall_s
    recording = normalise(raw(np.maximum.accumulate(stamps_s), ACC, arrival_stamps=flagged))
    assert not recording.sensors[0].gaps
    assert not recording.warnings
    assert np.abs(sample_times_s(recording) - TIMES_S).max() < 0.1
    assert recording.sensors[0].rate_hz == pytest.approx(50, rel=0.002)


def test_a_backlog_that_drains_slowly_is_not_a_gap():
    stamps_s = bursts(TIMES_S)
    stamps_s[1000:1200] = np.maximum(stamps_s[1000:1200], np.linspace(22, 24, 200))
    recording = normalise(raw(np.maximum.accumulate(stamps_s), ACC, arrival_stamps=True))
    assert not recording.sensors[0].gaps
    assert np.abs(sample_times_s(recording) - TIMES_S).max() < 0.15


def test_a_stall_that_lost_data_is_a_gap_as_long_as_the_loss():
    kept = (TIMES_S < 20) | (TIMES_S >= 24)
    stamps_s = bursts(TIMES_S)
    stamps_s[1200] += 1
    recording = normalise(raw(np.maximum.accumulate(stamps_s)[kept], ACC[kept]))
    (gap,) = recording.sensors[0].gaps
    assert (gap.start_s, gap.end_s) == pytest.approx((20, 24), abs=0.15)


@pytest.mark.parametrize("is_lost", [True, False])
@pytest.mark.parametrize(("every_s", "from_s"), [(1.2, 0), (2.2, 0), (1.5, 30)])
def test_short_stalls_that_recur_are_dropouts_only_if_rows_were_lost(every_s, from_s, is_lost):
    left_s = (every_s - TIMES_S % every_s) * (from_s < TIMES_S) * (TIMES_S < 58)
    stalled = (left_s > 0) & (left_s < 0.3)
    stamps_s = np.maximum.accumulate(bursts(TIMES_S) + left_s * stalled * (not is_lost))
    kept = ~(stalled & is_lost)
    recording = normalise(raw(stamps_s[kept], ACC[kept], arrival_stamps=True))
    assert np.abs(sample_times_s(recording) - TIMES_S[kept]).max() < 0.1
    assert ("short dropouts" in repairs(recording)) == is_lost


def test_a_few_backlogs_that_drain_slowly_do_not_pass_for_the_rate():
    late_s = 0.3 * (1 - (TIMES_S - 15) % 1.2 / 1.2) * (TIMES_S >= 15) * (TIMES_S < 19.8)
    stamps_s = np.maximum.accumulate(bursts(TIMES_S) + late_s)
    (only,) = raw(stamps_s, ACC, arrival_stamps=True).sensors
    assert typical_period_s(only.acc.time_ns) == pytest.approx(0.02, rel=0.02)


def test_a_backlog_at_the_start_stays_within_the_stamps():
    stamps_s = np.maximum(bursts(TIMES_S), 1.5)
    recording = normalise(raw(stamps_s, ACC, arrival_stamps=True))
    times_s = sample_times_s(recording)
    assert (times_s[0], times_s[-1]) == (0, recording.duration_s)
    assert np.diff(times_s).min() > 0.015
    assert recording.sensors[0].rate_hz == pytest.approx(50, rel=0.003)


@pytest.mark.parametrize("periods_s", [(0.08, 0.02), (0.02, 0.08), (0.1, 0.005)])
def test_a_rate_that_changes_keeps_the_signals_timing(periods_s):
    times_s = np.append(np.arange(0, 20, periods_s[0]), np.arange(20, 40, periods_s[1]))
    recording = normalise(raw(times_s, wave(times_s, hz=1)))
    signal = only_signal(recording)
    assert signal.rate_hz == pytest.approx(1 / min(periods_s), rel=0.01)
    assert np.abs(signal.acc_mps2 - wave(signal.times_s, hz=1)).max() < 0.1
    assert recording.sensors[0].rate_hz == pytest.approx(len(times_s) / 40, rel=0.01)


@pytest.mark.parametrize("pause_s", [0, 10])
@pytest.mark.parametrize("periods_s", [(0.08, 0.02), (0.02, 0.08)])
def test_a_rate_that_changes_in_bursts_is_not_taken_for_a_backlog(periods_s, pause_s):
    times_s = np.append(np.arange(0, 20, periods_s[0]), pause_s + np.arange(20, 40, periods_s[1]))
    stamps_s = bursts(times_s, size=2)
    recording = normalise(raw(stamps_s, wave(times_s), arrival_stamps=True))
    assert len(recording.sensors[0].gaps) == bool(pause_s)
    assert np.abs(sample_times_s(recording) + stamps_s[0] - times_s).max() < 0.4


@pytest.mark.parametrize("gap_s", [1.5, 600, 365 * 86400])
def test_a_gap_splits_the_recording_and_is_never_filled(gap_s):
    times_s = TIMES_S + gap_s * (TIMES_S >= 30)
    recording = normalise(raw(times_s, ACC, start=START), timezone="UTC")
    before, after = signals(recording)
    assert np.array_equal(np.vstack([before.acc_mps2, after.acc_mps2]), ACC)
    assert after.start_s == 30 + gap_s
    assert recording.sensors[0].rate_hz == pytest.approx(50)
    assert "1 gap" in recording.warnings[0]


def test_a_slowly_sampled_part_is_not_counted():
    kept = (np.abs(TIMES_S - 30) > 10) | (np.arange(3001) % 25 == 0)
    recording = normalise(raw(TIMES_S[kept], ACC[kept]))
    (gap,) = recording.sensors[0].gaps
    assert (gap.start_s, gap.end_s, gap.reason) == (20, 40, "sampled too slowly to show steps")


def test_a_part_at_6_hz_is_counted_with_a_warning():
    kept = (TIMES_S > 16) | (np.arange(3001) % 8 == 0)
    recording = normalise(raw(TIMES_S[kept], ACC[kept]))
    assert len(only_signal(recording)) == 3001
    (warning,) = recording.warnings
    assert warning.startswith("The rate is under 8 Hz for 16.0 s, where steps may be missed.")


def test_many_short_dropouts_are_bridged_with_a_warning():
    kept = np.arange(3001) % 100 < 80
    recording = normalise(raw(TIMES_S[kept], ACC[kept]))
    assert only_signal(recording).rate_hz == pytest.approx(50)
    assert "30 short dropouts" in recording.warnings[0]


def test_lowering_the_rate_does_not_fold_vibration_into_the_step_band():
    times_s = np.arange(20_000) / 4000
    signal = only_signal(normalise(raw(times_s, wave(times_s, hz=998))))
    assert signal.rate_hz == pytest.approx(1000, rel=0.001)
    assert np.abs(signal.acc_mps2[5:-5, 0]).max() < 0.02


def test_a_segment_reads_the_same_in_pieces():
    times_s = np.cumsum(np.random.default_rng(0).uniform(0.002, 0.05, 3000))
    own_s = np.arange(0.1, times_s[-1], 0.007)
    recording = normalise(raw(times_s, wave(times_s), gyro=wave(own_s) / 9, gyro_times_s=own_s))
    (segment,) = recording.sensors[0].segments
    pieces = [segment.read(start, start + 333) for start in range(0, segment.length + 400, 333)]
    whole = only_signal(recording)
    assert np.allclose(np.vstack([each.acc_mps2 for each in pieces]), whole.acc_mps2)
    assert np.allclose(np.vstack([each.gyro_radps for each in pieces]), whole.gyro_radps)
    assert pieces[2].start_s == pytest.approx(whole.times_s[666])


def test_a_gyroscope_on_its_own_clock_is_aligned_and_its_gap_is_not_filled():
    own_s = np.arange(0.013, 60, 0.01)
    own_s = own_s[(own_s < 20) | (own_s > 30)]
    recording = normalise(raw(TIMES_S, ACC, gyro=wave(own_s) / 9, gyro_times_s=own_s))
    before, during, after = signals(recording)
    assert during.gyro_radps is None
    assert (during.start_s, after.start_s) == pytest.approx((20, 30), abs=0.03)
    assert np.abs(after.gyro_radps - wave(after.times_s) / 9)[:-2].max() < 0.005
    assert len(before) + len(during) + len(after) == len(ACC)
    stored = np.vstack([block.gyro_radps for block in recording.sensors[0].sample_blocks()])
    assert np.isnan(stored[(TIMES_S > 20) & (TIMES_S < 30)]).all()
    assert np.abs(stored - ACC / 9)[1:1000].max() < 0.005
    assert "gyroscope is missing for 10.0 s" in recording.warnings[0]


def test_a_sensor_that_cannot_be_used_is_left_out_and_does_not_set_the_start():
    both = raw(TIMES_S, ACC, start=START)
    both.sensors.append(sensor(TIMES_S[:90] * 50 - 20, ACC[:90], start=START, name="slow"))
    recording = normalise(both)
    assert (recording.clock.start_local, recording.duration_s) == (START, 60)
    assert recording.warnings[0].startswith("Sensor slow was left out. The data has about 1")
