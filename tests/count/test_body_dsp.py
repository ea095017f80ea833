import numpy as np
import pytest
from scipy import signal as scipy_signal

from tasks.count.auto import dsp

NOISE = np.random.default_rng(0).normal(size=2000)


def sine(frequency_hz, rate_hz, start_s=0.0):
    return np.sin(2 * np.pi * frequency_hz * (start_s + np.arange(int(20 * rate_hz)) / rate_hz))


@pytest.mark.parametrize("rate_hz", [10.0, 25.0, 58.8, 400.0])
def test_resampling_keeps_gait_on_a_grid_fixed_to_session_time(rate_hz):
    first, values = dsp.resample(sine(2, rate_hz, 3.217), rate_hz, 3.217, 25.0)
    assert first == 81
    expected = np.sin(2 * np.pi * 2 * (first + np.arange(len(values))) / 25)
    assert values[15:-15] == pytest.approx(expected[15:-15], abs=0.02)


def test_resampling_does_not_fold_vibration_onto_gait():
    _, values = dsp.resample(sine(23, 200.0), 200.0, 0.0, 25.0)
    assert np.abs(values[15:-15]).max() < 0.01


def test_lowpass_is_a_zero_phase_butterworth():
    expected = scipy_signal.filtfilt(*scipy_signal.butter(2, 3, fs=25), NOISE)
    assert dsp.lowpass(NOISE, 3, 25)[60:-60] == pytest.approx(expected[60:-60], abs=1e-9)


@pytest.mark.parametrize("distance", [1, 3, 11])
def test_peaks_are_scipys(distance):
    expected, _ = scipy_signal.find_peaks(NOISE, 0.2, distance=distance)
    assert dsp.find_peaks(NOISE, 0.2, distance).tolist() == expected.tolist()


def test_moving_mean_narrows_at_the_ends():
    assert dsp.moving_mean(np.arange(5.0), 1) == pytest.approx([0.5, 1, 2, 3, 3.5])
    assert dsp.moving_mean(np.arange(3.0), 9) == pytest.approx([1, 1, 1])


def test_runs_include_both_ends():
    assert dsp.runs(np.array([True, True, False, True])).tolist() == [[0, 2], [3, 4]]
