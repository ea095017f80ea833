"""The publications' own recordings, read and counted as `footfall count` does."""

import pytest

from schemas.settings import Settings
from tasks.pipeline import count_path

# file: rows trimmed at the start and the end, hills, their mean in m/s² and in degrees
POCKET = {
    "NormalWalking": (20, 31, 281, "13.6247", "26.4833"),
    "SlowWalking": (17, 29, 270, "12.4013", "23.4648"),
    "CrazyJumping": (0, 0, 23, "17.3937", "23.6262"),
}


def pocket(recordings, file, method, rate_hz=10, **parameters):
    settings = Settings(
        method=method, placement="pocket", rate_hz=rate_hz, parameters={method: parameters}
    )
    [session] = count_path(recordings / "matlab_mobile/abo-hugopm04" / f"{file}.csv", settings)
    return session


def published_trim(file):
    return {"trim_start_samples": POCKET[file][0], "trim_end_samples": POCKET[file][1]}


@pytest.mark.parametrize("rate_hz", [10, 50])
@pytest.mark.parametrize("file", POCKET)
def test_the_hills_and_their_means(recordings, file, rate_hz):
    every_hill = {"threshold_mps2": 0, "threshold_deg": 90}
    session = pocket(
        recordings, file, "static-angle", rate_hz, **every_hill, **published_trim(file)
    )
    hills, mean_mps2, mean_deg = POCKET[file][2:]
    assert session.summary.steps == hills
    assert [panel.title for panel in session.counted[0].working()] == [
        f"Magnitude: {hills} hills, mean {mean_mps2} m/s²",
        f"Alignment angle: {hills} hills, mean {mean_deg} °",
    ]


@pytest.mark.parametrize(
    ("file", "published"), [("NormalWalking", 103), ("SlowWalking", 110), ("CrazyJumping", 5)]
)
def test_dynamic_angle_with_the_published_trim_and_with_its_own(recordings, file, published):
    for trim in (published_trim(file), {}):
        steps = pocket(recordings, file, "dynamic-angle", **trim).summary.steps
        assert steps == pytest.approx(published, rel=0.07)


@pytest.mark.parametrize(("file", "shakes"), [("NormalWalking", 2), ("CrazyJumping", 0)])
def test_shakes_are_trimmed_only_where_they_mark_both_ends(recordings, file, shakes):
    assert len(pocket(recordings, file, "dynamic-angle").counted[0].rejected) == shakes


@pytest.mark.parametrize("walk", [1, 2])
def test_the_hand_held_walks(recordings, walk):
    [file] = recordings.glob(f"sensor_logger/b3vet-ios/walking_hand_{walk}*/Accelerometer.csv")
    names = ("autocorrelation", "adaptive-peaks", "zero-crossing", "median", "madgwick")
    [session] = count_path(file, Settings(method=names))
    results = session.counted[0].by_method
    assert session.summary.steps == 16
    assert session.counted[0].step_times_s is None
    assert 16 < results["median"].steps == results["adaptive-peaks"].steps
    assert results["zero-crossing"].steps > results["median"].steps
    assert results["madgwick"].steps is None
    assert results["madgwick"].note


@pytest.mark.parametrize(("file", "published"), [("MRBF", (13, 13)), ("Cieb", (15, 15))])
def test_butterworth_peaks_on_both_feet(recordings, file, published):
    [path] = recordings.glob(f"lr_json/eversion/{file}*")
    [session] = count_path(path, Settings(method="butterworth-peaks"))
    feet = session.summary.left_steps, session.summary.right_steps
    assert feet == pytest.approx(published, abs=1)


def test_madgwick_rejects_real_shaking(recordings):
    [session] = count_path(recordings / "witmotion/agrich-8/shake.txt", Settings(method="madgwick"))
    assert session.summary.steps == 0
    assert {stretch.reason for stretch in session.counted[0].rejected} == {"shaking"}
