"""Running commands against the clock, a Prefect server for them, and printing the ratios."""

import argparse
import http.client
import os
import platform
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(sys.executable).parent
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
SERVER_TIMEOUT_S = 300
POLL_S = 0.1


@dataclass(frozen=True)
class Run:
    wall_s: float
    stdout: str
    peak_bytes: int = 0


def parser(description, *, repeats=True):
    made = argparse.ArgumentParser(description=description)
    made.add_argument("--scratch", type=Path, help="where to generate input (default: TMPDIR)")
    if repeats:
        made.add_argument("--repeat", type=int, default=3, help="the best run of each counts")
    return made


@contextmanager
def scratch_folder(parent):
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    if (load := os.getloadavg()[0]) > 0.7:
        print(f"The machine is busy (load {load:.1f}), so the figures will be off.")
    with tempfile.TemporaryDirectory(prefix="footfall-benchmark-", dir=parent) as folder:
        yield Path(folder).resolve()


def run(*command, cwd, watch_memory=False, **environment):
    """Time a command, start-up included. A failure ends the benchmark."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started_s = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            cwd=cwd,
            env={**_environment(), **environment},
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
        )
        peak_bytes = 0
        while watch_memory and process.poll() is None:
            peak_bytes = max(peak_bytes, _tree_peak_bytes(process.pid))
            time.sleep(POLL_S)
        process.wait()
        wall_s = time.perf_counter() - started_s
        stdout.seek(0)
        stderr.seek(0)
        if process.returncode:
            sys.exit(f"{command[:2]} failed:\n{stdout.read()[-2000:]}{stderr.read()[-2000:]}")
        return Run(wall_s, stdout.read(), peak_bytes)


def footfall(*arguments, cwd, **options):
    # The input is complete when it is handed over, so there is nothing to wait for.
    return run(BIN / "footfall", *arguments, cwd=cwd, FOOTFALL_SETTLE_S="0", **options)


def query(lake, sql):
    """Give the first row of the answer, as text."""
    answer = footfall("sql", sql, "--lake", lake, "--format", "csv", cwd=lake.parent)
    return answer.stdout.splitlines()[1].split(",")


def best_of(repeat, **sides):
    """Run the sides in turn, so that a slow moment hits them alike. Give each one's best run."""
    rounds = [{name: side() for name, side in sides.items()} for _ in range(repeat)]
    return {name: min((each[name] for each in rounds), key=lambda r: r.wall_s) for name in sides}


def best_s(function, repeat):
    """Time a call in this process, after one that loads whatever it loads."""
    result = function()
    times_s = []
    for _ in range(repeat):
        started_s = time.perf_counter()
        function()
        times_s.append(time.perf_counter() - started_s)
    return min(times_s), result


def report(label, figure, *, at_least=None, at_most=None, unit="times"):
    verdict = ""
    if at_least is not None:
        verdict = f"  (target at least {at_least}: {'met' if figure >= at_least else 'MISSED'})"
    if at_most is not None:
        verdict = f"  (target at most {at_most}: {'met' if figure <= at_most else 'MISSED'})"
    print(f"{label}: {figure:,.2f} {unit}{verdict}", flush=True)


@contextmanager
def prefect_server(scratch):
    """Run `prefect server start` on loopback, and give the variables that point at it."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    variables = {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}
    private = {
        "PREFECT_HOME": str(scratch / "prefect"),
        "PREFECT_PROFILES_PATH": str(scratch / "prefect" / "profiles.toml"),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
    }
    command = ["--no-prompt", "server", "start", "--no-ui", "--host", "127.0.0.1", "--port", port]
    log = scratch / "server.log"
    with log.open("wb") as output:
        server = subprocess.Popen(
            [BIN / "prefect", *map(str, command)],
            cwd=scratch,
            env={**_environment(), **variables, **private},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        deadline_s = time.monotonic() + SERVER_TIMEOUT_S
        while not _is_healthy(port):
            if server.poll() is not None or time.monotonic() > deadline_s:
                sys.exit(f"The Prefect server did not start:\n{log.read_text()[-2000:]}")
            time.sleep(0.5)
        yield variables
    finally:
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()


def _environment():
    """The caller's own settings must not change what is measured, or where it is sent."""
    return {k: v for k, v in os.environ.items() if not k.startswith(("FOOTFALL_", "PREFECT_"))}


def _is_healthy(port):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=5)
    try:
        connection.request("GET", "/api/health")
        return connection.getresponse().status == http.HTTPStatus.OK
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()


def _tree_peak_bytes(pid):
    """Add up the peak resident memory of a process and its living descendants. Linux only.

    Peaks need not coincide and shared pages count twice, so this is an upper bound.
    """
    process = Path("/proc", str(pid))
    try:
        status = (process / "status").read_text()
        children = " ".join(each.read_text() for each in process.glob("task/*/children"))
        own_bytes = int(status.split("VmHWM:")[1].split()[0]) * 1024
    except (OSError, IndexError):  # it has just ended
        return 0
    return own_bytes + sum(map(_tree_peak_bytes, children.split()))
