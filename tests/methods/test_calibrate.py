import shutil
import tomllib

import numpy as np
import pytest

from schemas.errors import UsageError
from schemas.method_settings import MethodSettings
from tasks.calibrate.calibrate import calibrate_method
from tasks.calibrate.searches import GRIDS, best_thresholds
from tasks.calibrate.settings_file import write_parameters
from tests.support import Study, footfall, write_feet, write_table

WALKS = {"a": 20, "b": 24, "c": 30}


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def walked(study, *sheet, sides="LR"):
    for seed, (name, steps) in enumerate(WALKS.items()):
        write_feet(study.inbox / f"{name}.json", steps, seed=seed, sides=sides)
    study.sheet(*sheet)
    study.run()
    return study


@pytest.fixture(scope="module")
def counted(tmp_path_factory):
    rows = [f"{name}.json,{steps},{'pq'[name == 'c']}" for name, steps in WALKS.items()]
    return walked(Study(tmp_path_factory.mktemp("counted")), "path,true_steps,participant", *rows)


def test_the_command_writes_settings_that_mend_a_run(study, tmp_path, prefect_server):
    walked(study, "path,true_steps", *(f"{name}.json,{steps}" for name, steps in WALKS.items()))
    (tmp_path / "footfall.toml").write_text("# mine\nsettle_s = 0\n")
    study.run(method="butterworth-peaks")
    assert sum(study.column("SELECT steps FROM sessions")) > 1.8 * sum(WALKS.values())

    done = footfall("calibrate", "--method", "butterworth-peaks", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "each session was counted with thresholds fitted to the others" in done.stdout
    assert (tmp_path / "footfall.toml").read_text().startswith("# mine\nsettle_s = 0\n")
    study.run(method="butterworth-peaks")
    assert study.column("SELECT steps FROM sessions ORDER BY 1") == list(WALKS.values())


@pytest.mark.parametrize(
    "method", ["autocorrelation", "zero-crossing", "dynamic-angle", "madgwick"]
)
def test_a_fit_is_no_worse_than_the_values_it_began_with(counted, method):
    calibration = calibrate_method(counted.settings(method=method))
    assert calibration.left_out_by == "participant"
    assert calibration.mean_error_pct("fitted") <= calibration.mean_error_pct("before")


@pytest.mark.parametrize("method", GRIDS)
def test_every_trial_value_is_a_valid_setting(method):
    for name, values in GRIDS[method].items():
        for value in values:
            assert MethodSettings().changed(method, {name: value}).used_by([method])


@pytest.mark.parametrize(("weights", "steps"), [((1, 1, 0.1), 30), ((0.1, 0.1, 1), 60)])
def test_weights_choose_between_sessions_that_disagree(study, weights, steps):
    truths = {"a": 20, "b": 24, "c": 60}
    rows = [f"{name}.json,{truths[name]},{w}" for name, w in zip(WALKS, weights, strict=True)]
    walked(study, "path,true_steps,calibration_weight", *rows, sides="L")
    last = calibrate_method(study.settings(method="butterworth-peaks")).trials[-1]
    assert last.fitted == pytest.approx(steps, abs=4)
    assert last.left_out == pytest.approx(30, abs=2)  # its own count had no say


def test_static_angles_defaults_are_the_calibration_on_the_published_walks(study, recordings):
    shutil.copytree(
        recordings / "matlab_mobile/abo-hugopm04",
        study.inbox / "walks",
        copy_function=shutil.copyfile,
    ).chmod(0o755)
    study.sheet(
        "path,true_steps,calibration_weight",
        "walks/NormalWalking.csv,103,0.45",
        "walks/SlowWalking.csv,109,0.45",
        "walks/CrazyJumping.csv,16,0.10",
    )
    study.run(rate_hz=10, placement="pocket")
    values = calibrate_method(study.settings(method="static-angle")).values
    defaults = MethodSettings().static_angle.model_dump(include=set(values))
    assert values == pytest.approx(defaults, abs=0.01)


@pytest.mark.parametrize("steps", [0, 1, 37, 200])
def test_one_sessions_best_thresholds_give_its_count(steps):
    sizes, angles = np.random.default_rng(0).uniform([9, 0], [20, 54], (200, 2)).T
    size, angle = best_thresholds(sizes, angles, steps)
    assert ((sizes > size) & (angles < angle)).sum() == steps


def test_sessions_that_the_method_cannot_count_are_named(study):
    write_table(study.inbox / "phone.csv")
    walked(study, "path,true_steps", "a.json,20", "b.json,24", "phone.csv,40")
    calibration = calibrate_method(study.settings(method="madgwick"))
    assert [trial.session.session_id for trial in calibration.trials] == ["a", "b"]
    assert "phone" in calibration.notes[0]
    assert "gyroscope" in calibration.notes[0]


@pytest.mark.parametrize(
    ("row", "method", "message"),
    [
        ("a.json,20,1", "height-peaks", "needs 2 sessions"),
        ("a.json,20,heavy", "height-peaks", "'heavy' as `calibration_weight`"),
        ("a.json,20,1", "auto", "one of static-angle"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(study, row, method, message):
    walked(study, "path,true_steps,calibration_weight", row)
    with pytest.raises(UsageError, match=message):
        calibrate_method(study.settings(method=method))


@pytest.mark.parametrize(
    "before",
    [
        "[parameters.static-angle]\nshake_mps2 = 60\nthreshold_deg = 1\n[read]\n",
        "parameters.static_angle.shake_mps2 = 60\n",
        "parameters = { static_angle = { shake_mps2 = 60 } }\n",
        "[parameters.madgwick]\n[read]\n[parameters.static_angle]\nshake_mps2 = 60",
    ],
)
def test_other_settings_survive_in_any_toml_style(tmp_path, before):
    file = tmp_path / "footfall.toml"
    file.write_text(before)
    write_parameters(file, "static-angle", {"threshold_deg": 25.5})
    write_parameters(file, "dynamic-angle", {"window_samples": 30})
    stored = MethodSettings(**tomllib.loads(file.read_text())["parameters"])
    assert (stored.static_angle.shake_mps2, stored.static_angle.threshold_deg) == (60, 25.5)
    assert stored.dynamic_angle.window_samples == 30


def test_a_file_that_is_not_toml_is_left_alone(tmp_path):
    file = tmp_path / "sessions.csv"
    file.write_text("path,true_steps\n")
    with pytest.raises(UsageError, match="cannot be written"):
        write_parameters(file, "static-angle", {"threshold_deg": 25.5})
    assert file.read_text() == "path,true_steps\n"
