"""Worker processes that can be lost or stopped without harm to the others."""

import logging
import multiprocessing
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from functools import cache, partial
from importlib import import_module
from typing import Any

from pebble import CONSTS, ProcessExpired, ProcessPool

from tasks.common.tuning import tune_process

_THREAD_LIMITS = (
    "POLARS_MAX_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)

# The fork server's socket lies 32 bytes below it, and a socket's path may have 107.
_LONGEST_TMPDIR = 75
_WATCH_INTERVAL_S = 0.2
_COMPILING_NOTICE_S = 3

# Calls "module:function" with one argument, within a time limit in seconds.
RunInWorker = Callable[[str, Any, float], Any]


# In a worker, a counter that it shares with its pool. Only the pool's process has the terminal.
_compilations: Any = None


def say_compiling() -> None:
    """Tell the user, from any process, that a kernel is being compiled."""
    if _compilations is not None:
        _compilations.value += 1
    else:
        _say_compiling_once()


@cache
def _say_compiling_once() -> None:
    logging.getLogger("footfall").info(
        "Compiling the counters for this machine. This happens once, and takes up to a minute."
    )


class WorkerLost(Exception):
    """The worker died or ran out of time. The message ends the sentence "Its worker ..."."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _has_fork_server() -> bool:
    return sys.platform == "linux" and len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TMPDIR


def preload_workers(module: str) -> None:
    """Begin importing a module for the workers to come, while this process does something else."""
    if _has_fork_server():
        from multiprocessing import forkserver

        # The server would otherwise import from the working folder, which may hold a tasks.py.
        os.environ["PYTHONSAFEPATH"] = "1"
        forkserver.set_forkserver_preload([module])
        forkserver.ensure_running()


def _start_method(may_fork: bool) -> str:
    if sys.platform != "linux":
        return "spawn"
    # These hold threads, whose locks a forked child would inherit.
    is_safe = sys.modules.keys().isdisjoint({"polars", "duckdb", "pyarrow", "prefect", "torch"})
    if may_fork and is_safe:
        return "fork"
    return "forkserver" if _has_fork_server() else "spawn"


@contextmanager
def worker_pool(workers: int, *, may_fork: bool = False) -> Iterator[RunInWorker]:
    """With `may_fork`, workers may inherit this process's imports, and its open files."""
    CONSTS.sleep_unit = 0.02  # pebble's default adds a tenth of a second to every stop
    with closing(_Pool(workers, _start_method(may_fork))) as pool:
        yield pool.run


class _Pool:
    """pebble's pool breaks for good when a worker dies between jobs, so this one replaces it."""

    def __init__(self, workers: int, start_method: str) -> None:
        context: Any = multiprocessing.get_context(start_method)
        threads = max(usable_cores() // workers, 1)
        self._compilations, self._said_s = context.RawValue("i", 0), 0.0
        start = (threads, self._compilations)
        self._make = partial(ProcessPool, workers, 0, _start_worker, start, context)
        self._lock, self._is_closed = threading.Lock(), False
        self._pool = self._make()
        if start_method == "spawn":
            # Start now: a program can fail to start while another thread sets a variable.
            self._working_pool()

    def run(self, function: str, argument: Any, timeout_s: float) -> Any:
        pool = self._working_pool()
        try:
            future = pool.schedule(_call, (function, argument), timeout=timeout_s)
        except RuntimeError:
            raise self._loss() from None
        # pebble never answers a job that it holds when it stops, or is given as it breaks.
        compiled_before = self._compilations.value
        while not wait([future], _WATCH_INTERVAL_S).done:
            if self._compilations.value != compiled_before:
                self._note_compiling()
            if not pool.active:
                raise self._loss()
        try:
            return future.result()
        except BrokenProcessPool:
            raise self._loss() from None
        except ProcessExpired as error:
            raise WorkerLost(f"died (exit code {error.exitcode})") from None
        except TimeoutError:
            raise WorkerLost(f"was stopped after {timeout_s:.0f} s") from None

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self._stop()

    def _note_compiling(self) -> None:
        """Keep the terminal moving until the job that began to compile is done."""
        with self._lock:
            if not self._said_s:
                _say_compiling_once()
            elif time.monotonic() - self._said_s > _COMPILING_NOTICE_S:
                logging.getLogger("footfall").info("Still compiling and counting.")
            else:
                return
            self._said_s = time.monotonic()

    def _working_pool(self) -> ProcessPool:
        with self._lock:
            if self._is_closed:
                raise CancelledError
            if not self._pool.active:
                self._stop()
                self._pool = self._make()
            return self._pool

    def _loss(self) -> Exception:
        return CancelledError() if self._is_closed else WorkerLost("died before it began")

    def _stop(self) -> None:
        self._pool.stop()
        self._pool.join()


@contextmanager
def exit_after(timeout_s: float) -> Iterator[None]:
    """End this process if the block outlasts its time: a thread cannot be stopped."""
    timer = threading.Timer(timeout_s, os._exit, (1,))
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _start_worker(threads: int, compilations: Any) -> None:
    global _compilations
    _compilations = compilations
    for name in _THREAD_LIMITS:
        os.environ[name] = str(threads)
    tune_process()
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _call(function: str, argument: Any) -> Any:
    """Import by name, so that only the workers pay for the numerical libraries."""
    module, _, name = function.partition(":")
    return getattr(import_module(module), name)(argument)
