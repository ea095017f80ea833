import subprocess
import sys

import pytest

from schemas.errors import UsageError
from schemas.method_settings import MethodSettings
from schemas.settings import load_settings
from tasks.count.registry import find_method
from tasks.simulate import gait


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_variable_wins_over_a_hyphenated_table(tmp_path, monkeypatch):
    (tmp_path / "footfall.toml").write_text(
        "[parameters.static-angle]\nthreshold_mps2 = 12\nthreshold_deg = 20\n"
    )
    monkeypatch.setenv("FOOTFALL_PARAMETERS__STATIC_ANGLE__THRESHOLD_DEG", "25")
    chosen = load_settings().parameters.static_angle
    assert (chosen.threshold_mps2, chosen.threshold_deg) == (12, 25)


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"madgwick": {"filter": "kalman"}}, "madgwick.filter"),
        ({"madgwick": {"treshold": 1}}, "treshold"),
        ({"height-peaks": {"cutoff_hz": "inf"}}, "cutoff_hz"),
        ({"autocorrelation": {"min_period_s": 3}}, "less than max_period_s"),
    ],
)
def test_a_wrong_parameter_is_named(parameters, named):
    with pytest.raises(UsageError, match=named):
        load_settings(parameters=parameters)


def test_only_the_chosen_methods_parameters_shape_a_session():
    settings = MethodSettings()
    assert settings.used_by(["auto", "gru"]) == {}
    assert set(settings.used_by(["median"])) == {
        "adaptive_peaks",
        "autocorrelation",
        "zero_crossing",
    }


def test_the_models_folder_survives_a_change_of_folder(tmp_path):
    assert MethodSettings().models == tmp_path / "models"


def test_a_parameter_reaches_its_method():
    signal = gait.record(gait.walk(40), "foot")
    method = find_method("butterworth-peaks")
    one_a_stride = MethodSettings(butterworth_peaks={"min_interval_s": 0.9})
    assert method.count(signal, "foot", MethodSettings()).steps > 35
    assert method.count(signal, "foot", one_a_stride).steps == pytest.approx(20, abs=1)


def test_an_unknown_method_lists_the_known():
    with pytest.raises(UsageError, match=r"auto, adaptive-peaks.*gru"):
        find_method("peaks")


def test_versions_are_known_without_importing_numpy():
    script = (
        "import sys; from tasks.count import registry as r;"
        "[r.method_version(name, r.MethodSettings()) for name in r.SIGNAL_METHODS];"
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    "name", ["adaptive-peaks", "zero-crossing", "static-angle", "dynamic-angle", "madgwick"]
)
def test_a_method_for_the_body_gives_a_leg_half_of_its_steps(name):
    signal, method = gait.record(gait.walk(40), "pocket"), find_method(name)
    both_feet = method.count(signal, "pocket", MethodSettings()).steps
    assert both_feet >= 40
    assert 2 * method.count(signal, "ankle", MethodSettings()).steps in (both_feet, both_feet + 1)
