"""Files still arriving, passing I/O faults, lost workers and runs at once."""

import errno
import logging
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tasks.common import workers
from tasks.common.workers import worker_pool
from tasks.discover import identify
from tasks.discover.find import find_uploads
from tasks.normalise.normalise import normalise
from tasks.store import work
from tasks.store.dispatch import Workers
from tests.support import write_feet


def test_a_growing_file_waits_and_a_finished_new_one_does_not(study):
    write_feet(study.inbox / "finished.json")
    growing, stop = study.inbox / "growing.json", threading.Event()
    growing.write_text("[")

    def append():
        while not stop.wait(0.02):
            with growing.open("a") as file:
                file.write(" ")

    writer = threading.Thread(target=append)
    writer.start()
    try:
        outcome = study.run(settle_s=1)
    finally:
        stop.set()
        writer.join()
    assert (list(outcome.steps), outcome.waiting) == (["finished"], ["growing.json"])
    assert "still being copied: growing.json" in outcome.notices()[0]
    assert study.column("SELECT path FROM uploads") == ["finished.json"]


def test_a_recording_that_breaks_its_schema_fails_alone(study, monkeypatch):
    def faulty(raw, **given):
        recording = normalise(raw, **given)
        return replace(recording, duration_s=1.0) if recording.duration_s > 25 else recording

    monkeypatch.setattr("tasks.stages.normalise", faulty)
    write_feet(study.inbox / "long.json", 60)
    write_feet(study.inbox / "short.json", seed=1)
    outcome = study.run()
    assert outcome.failed["long.json"] == (
        "long.json: Footfall's own reading of this file breaks a rule (a stretch lies within the "
        "session). Please report it, with the file if you may share it."
    )
    assert study.column("SELECT DISTINCT session_id FROM samples") == ["short"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows other processes' open files")
def test_a_stalled_copy_waits(study):
    write_feet(study.inbox / "walk.json")
    with (study.inbox / "walk.json").open("a"):
        assert study.run().waiting == ["walk.json"]
    with (study.inbox / "walk.json").open():
        assert study.run().steps == {"walk": 20}


def test_a_file_is_watched_by_its_last_write_where_ctime_is_its_creation(tmp_path, monkeypatch):
    write_feet(tmp_path / "walk.json")
    status, waits_s = (tmp_path / "walk.json").stat(), []
    names = ("st_mode", "st_size", "st_mtime_ns", "st_ctime_ns")
    like_windows = SimpleNamespace(
        **{name: getattr(status, name) for name in names}, st_ctime=0, st_mtime=time.time() + 60
    )
    monkeypatch.setattr(identify.Identifier, "_stat", lambda self, path: like_windows)
    monkeypatch.setattr(identify.time, "sleep", waits_s.append)
    identify.Identifier(tmp_path, []).identify(find_uploads(tmp_path), settle_s=2)
    assert waits_s == [2]


def test_the_pool_says_that_a_worker_is_compiling_and_keeps_saying_so(monkeypatch, caplog):
    monkeypatch.setattr(workers, "_COMPILING_NOTICE_S", 0)
    # Earlier commands in this process leave handlers, through which a line would be seen twice.
    monkeypatch.setattr(logging.getLogger("footfall"), "handlers", [caplog.handler])
    monkeypatch.setattr(logging.getLogger("footfall"), "propagate", False)
    workers._say_compiling_once.cache_clear()
    job = "import time; from tasks.common.workers import *; say_compiling(); time.sleep(2)"
    with caplog.at_level(logging.INFO, "footfall"), worker_pool(1) as run:
        run("builtins:exec", job, 120)
    assert "This happens once" in caplog.messages[0]
    assert set(caplog.messages[1:]) == {"Still compiling and counting."}


def test_passing_io_faults_are_retried_with_back_off_and_bad_data_is_not(study, monkeypatch):
    write_feet(study.inbox / "walk.json")
    (study.inbox / "bad.json").write_text("{")
    keep, tries, delays_s = work.keep, [], []

    def flaky(lake, inbox, files):
        tries.append(files[0].path)
        if files[0].path == "walk.json" and tries.count("walk.json") <= 6:
            raise OSError(errno.EIO, "Input/output error")
        return keep(lake, inbox, files)

    monkeypatch.setattr(work, "keep", flaky)
    monkeypatch.setattr(work, "sleep", delays_s.append)
    assert "Input/output error" in study.run().failed["walk.json"]
    assert delays_s == [0.5, 1, 2]
    assert study.run().steps == {"walk": 20}
    assert (tries.count("walk.json"), tries.count("bad.json")) == (7, 1)


def test_a_worker_that_dies_or_hangs_fails_only_its_own_session(study):
    for seed, name in enumerate(["a", "dies", "hangs", "z"]):
        write_feet(study.inbox / f"{name}.json", seed=seed)

    @contextmanager
    def choking(settings, jobs):
        def run_batch(batch):
            paths = [job.uploads[0].path for job in batch.jobs]
            if "dies.json" in paths:
                run("signal:raise_signal", signal.SIGKILL, 120)
            if "hangs.json" in paths:
                run("time:sleep", 3600, 1)
            return run("tasks.store.work:work_batch", batch, batch.timeout_s)

        with worker_pool(1) as run:
            yield Workers(1, run_batch)

    outcome = study.run(open_workers=choking)
    assert outcome.steps == {"a": 20, "z": 20}
    assert "Its worker died" in outcome.failed["dies.json"]
    assert "Its worker was stopped after 1 s" in outcome.failed["hangs.json"]
    assert study.redo(failed=True).steps == {"dies": 20, "hangs": 20}


def test_stopping_the_pool_frees_the_threads_that_wait_on_it():
    threads = ThreadPoolExecutor(1)
    with worker_pool(1) as run:
        run("time:sleep", 0, 120)
        waiter = threads.submit(run, "time:sleep", 3600, 3600)
        time.sleep(0.5)
    assert isinstance(waiter.exception(timeout=60), CancelledError)


def test_a_worker_that_dies_between_jobs_is_replaced():
    with worker_pool(1) as run:
        run("signal:alarm", 1, 120)
        time.sleep(2)
        assert run("math:sqrt", 4, 120) == 2


def test_a_worker_that_cannot_start_is_an_error_and_never_a_wait():
    # The busy thread delays the job until the pool has broken, in about a third of the tries.
    script = """
import multiprocessing, threading
from multiprocessing import resource_tracker
from tasks.common import workers

def keep_busy():
    while True:
        sum(range(1000))

resource_tracker.ensure_running()
multiprocessing.set_executable("missing")
workers._start_method = lambda may_fork: "spawn"
threading.Thread(target=keep_busy, daemon=True).start()
for _ in range(12):
    try:
        with workers.worker_pool(1) as run:
            run("math:sqrt", 4, 120)
    except workers.WorkerLost as error:
        print(error)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert done.stdout.splitlines() == [b"died before it began"] * 12, done.stderr


def test_runs_and_a_retry_at_once_double_nothing(study):
    write_feet(study.inbox / "0.json")
    study.run()
    for seed in range(1, 4):
        write_feet(study.inbox / f"{seed}.json", seed=seed)
    with ThreadPoolExecutor(3) as pool:
        runs = [pool.submit(study.run), pool.submit(study.run), pool.submit(study.redo, "0")]
    assert sorted(name for run in runs for name in run.result().steps) == ["0", "1", "2", "3"]
    assert study.query("SELECT count(*), count(DISTINCT session_id) FROM steps") == [(80, 4)]


def test_workers_start_under_a_temporary_folder_too_long_for_a_socket(tmp_path, monkeypatch):
    long = tmp_path / ("x" * 100)
    long.mkdir()
    monkeypatch.setenv("TMPDIR", str(long))
    script = (
        "from tasks.common.workers import *; preload_workers('math')\n"
        "with worker_pool(1) as run: print(run('math:sqrt', 4, 120))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "2.0\n", done.stderr
