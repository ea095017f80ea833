"""A study's commands under those of Windows' rules that Linux can imitate."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import footfall, write_feet

RULES = str(Path(__file__).with_name("like_windows"))


@pytest.mark.skipif(sys.platform != "linux", reason="it finds open files in /proc")
def test_a_study_from_first_run_to_erasure(study, tmp_path):
    for seed, name in enumerate(("knee/con/nul", "knee/Åsa/Walk", "knee/Åsa/walk", "hip/李/a:b?")):
        write_feet(study.inbox / f"{name}.json", seed=seed)
    (study.inbox / "hip/李/bad.json").write_text("{")
    log = tmp_path / "breaches"
    log.touch()
    (tmp_path / "temporary").mkdir()

    def call(*arguments, status=0):
        done = footfall(
            *arguments,
            cwd=tmp_path,
            PYTHONPATH=RULES,
            PYTHONIOENCODING="ascii",
            PYTHONWARNDEFAULTENCODING="1",
            LIKE_WINDOWS_LOG=str(log),
            TMPDIR=str(tmp_path / "temporary"),
        )
        assert (done.returncode, "Traceback" in done.stderr) == (status, False), done.stderr
        return done.stdout

    assert "4 sessions done (80 steps), 1 failed" in call("run", "inbox", "--jobs", 1, status=1)
    assert "hip/\\u674e/bad.json" in call("status")
    assert json.loads(call("status", "--json"))["sessions"] == 4
    call("report")
    call("export", "results", "--out", "results.xlsx")
    call("erase", "李")
    call("verify")
    assert study.column("SELECT sum(steps) FROM sessions") == [60]
    assert log.read_text("utf-8") == ""


@pytest.mark.skipif(sys.platform != "linux", reason="it finds open files in /proc")
def test_the_imitation_sees_a_breach(tmp_path):
    code = "import os; held = open('a', 'wb'); os.remove('a'); os.mkdir('con')"
    variables = {"PYTHONPATH": RULES, "LIKE_WINDOWS_LOG": str(tmp_path / "log")}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=variables, check=True)
    assert "a is moved or deleted while it is open" in (tmp_path / "log").read_text()
    assert "con is no name on Windows" in (tmp_path / "log").read_text()
