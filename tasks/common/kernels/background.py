"""A process that fills the kernels' cache, and ends when it has compiled what it was asked to.

It may outlast its parent by some seconds. It prints nothing, holds none of the parent's files, and
writes only to the cache.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from tasks.common.kernels.cache import writable_folder
from tasks.common.tuning import tune_process

_ROOT = Path(__file__).resolve().parents[3]
_LONGEST_LIFE_S = 300
_NICENESS = 5


def compile_in_background(kernel: Any, signature: tuple[Any, ...]) -> None:
    if requests := _requests():
        with suppress(OSError):  # It has left the work to an earlier one.
            function = kernel.py_func
            requests.write(pickle.dumps((function.__module__, function.__name__, signature)))


@cache
def _requests() -> IO[bytes] | None:
    if not (folder := writable_folder()):
        return None
    start = f"import sys; sys.path.insert(0, sys.argv[1]); import {__name__} as m; m.main()"
    environment = dict(os.environ)
    if chosen := environment.get("NUMBA_CACHE_DIR"):
        environment["NUMBA_CACHE_DIR"] = str(Path(chosen).absolute())
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", start, _ROOT, folder],
            bufsize=0,
            cwd=folder.anchor,  # Windows cannot delete a folder that a process is in.
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return None
    threading.Thread(target=process.wait, daemon=True).start()
    return process.stdin


def main() -> None:
    from filelock import FileLock

    from tasks.common.workers import exit_after

    folder = Path(sys.argv[2])
    tune_process()
    if sys.platform != "win32":
        os.nice(_NICENESS)
    asked: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(asked,), daemon=True).start()
    # One at a time, or a shell loop over files would start one for each.
    with exit_after(_LONGEST_LIFE_S), FileLock(folder / "background.lock", timeout=0):
        while (request := asked.get()) and folder.is_dir():
            module, name, signature = request
            getattr(import_module(module), name).compile(signature)


def _listen(asked: "queue.SimpleQueue[Any]") -> None:
    """Read at once, so that the parent never waits on a full pipe."""
    try:
        with open(0, "rb", closefd=False) as requests:
            while True:
                asked.put(pickle.load(requests))
    finally:
        asked.put(None)
