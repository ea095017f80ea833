"""After a kill or a full disk, the lake is readable and the next run makes up for it.

`--thorough` kills at every stage and at 50 random moments; otherwise at a seeded few.
"""

import os
import random
import shutil
import signal
import subprocess
import sys
import time

import pytest

from schemas.errors import FootfallError
from tasks.store.verify import find_faults
from tests.conftest import ROOT
from tests.support import BIN, Study, contents, query, write_feet

TORN_SESSIONS = """
SELECT session_id FROM sessions
FULL JOIN (SELECT session_id, count(*) AS rows FROM samples GROUP BY 1) USING (session_id)
FULL JOIN (SELECT session_id, count(*) AS found FROM steps GROUP BY 1) USING (session_id)
FULL JOIN (SELECT session_id, status FROM uploads WHERE status = 'done') USING (session_id)
WHERE rows IS DISTINCT FROM num_measurements OR found IS DISTINCT FROM steps OR status IS NULL
"""


@pytest.fixture(scope="module")
def second_night(tmp_path_factory):
    """A lake after one night; an inbox with every kind of news; the tables that must result."""
    study = Study(tmp_path_factory.mktemp("night"))
    write_feet(study.inbox / "kept.json", 10)
    write_feet(study.inbox / "grows.json", 20, seed=1, share=0.6)
    write_feet(study.inbox / "reused.json", 10, seed=2)
    study.run()
    write_feet(study.inbox / "grows.json", 20, seed=1)
    write_feet(study.inbox / "reused.json", 12, seed=3)
    write_feet(study.inbox / "a/p/new.json", 14, seed=4)
    write_feet(study.inbox / "b/q/new.json", 16, seed=5)
    shutil.copy(study.inbox / "a/p/new.json", study.inbox / "twin.json")
    (study.inbox / "bad.json").write_text("{")
    undisturbed = fork_of(study, tmp_path_factory.mktemp("undisturbed"))
    undisturbed.run()
    assert undisturbed.column("SELECT sum(steps) FROM sessions") == [82]
    return study, contents(undisturbed.lake)


@pytest.fixture
def thorough(request):
    return request.config.getoption("--thorough")


def fork_of(study, folder):
    shutil.copytree(study.inbox.parent, folder, dirs_exist_ok=True)
    return Study(folder)


def assert_recovers(study, expected):
    assert query(study.lake, TORN_SESSIONS) == []
    study.run()
    assert contents(study.lake) == expected
    assert len(list((study.lake / "originals").iterdir())) == 8
    assert find_faults(study.lake) == []


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.timeout(3600)
def test_a_kill_at_each_stage_of_a_commit(second_night, tmp_path, thorough):
    before, expected = second_night
    command = [sys.executable, "-m", "tests.lake.crash_driver"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    kills = 0
    with subprocess.Popen(command, cwd=ROOT, **pipes) as driver:
        for stage in range(1, 1000, 1 if thorough else 7):
            study = fork_of(before, tmp_path / str(stage))
            print(stage, study.inbox.parent, file=driver.stdin, flush=True)
            exit_code = int(driver.stdout.readline())
            if exit_code == 0:
                break
            assert exit_code == -signal.SIGKILL
            kills += 1
            assert_recovers(study, expected)
    print(f"{kills} stages")
    assert kills >= 5


@pytest.mark.timeout(3600)
def test_a_kill_at_a_random_moment(second_night, tmp_path, thorough, prefect_server):
    before, expected = second_night

    def start(study):
        return subprocess.Popen(
            [BIN / "footfall", "run", study.inbox, "--lake", study.lake, "--jobs", "1"],
            env={**os.environ, "FOOTFALL_SETTLE_S": "0"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    whole = fork_of(before, tmp_path / "whole")
    started_s = time.monotonic()
    assert start(whole).wait() == 1
    length_s = time.monotonic() - started_s
    assert contents(whole.lake) == expected

    moments = random.Random(4)
    for trial in range(50 if thorough else 2):
        study = fork_of(before, tmp_path / str(trial))
        run = start(study)
        # Weighted to the end of a run, where the writing is.
        time.sleep(length_s * moments.triangular(0, 1, 0.9))
        run.kill()
        run.wait()
        assert_recovers(study, expected)


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a real full disk needs the right to mount a tmpfs")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_full_disk(second_night, small_disk, thorough):
    before, expected = second_night
    refusals = 0
    for free_kb in range(0, 8000, 50 if thorough else 350):
        study = fork_of(before, small_disk / "study")
        filler = small_disk / "filler"
        filler.write_bytes(bytes(shutil.disk_usage(small_disk).free - free_kb * 1024))
        try:
            study.run()
        except FootfallError as error:
            assert "The disk is full" in str(error)
            refusals += 1
        else:
            break
        assert query(study.lake, TORN_SESSIONS) == []
        filler.unlink()
        assert_recovers(study, expected)
        shutil.rmtree(small_disk / "study")
    assert contents(study.lake) == expected
    assert refusals >= 3
