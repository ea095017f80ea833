"""Worker processes that can be lost or stopped without harm to the others."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from pebble import ProcessExpired, ProcessPool

_THREAD_LIMITS = (
    "POLARS_MAX_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)

# Calls "module:function" with one argument, within a time limit in seconds.
RunInWorker = Callable[[str, Any, float], Any]


class WorkerLost(Exception):
    """The worker died or ran out of time. The message ends the sentence "Its worker ..."."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def worker_pool(workers: int) -> Iterator[RunInWorker]:
    threads = max(usable_cores() // workers, 1)
    # Not fork: polars and DuckDB hold threads whose locks a forked child would inherit.
    context: Any = multiprocessing.get_context("spawn")
    pool = ProcessPool(workers, initializer=_start_worker, initargs=(threads,), context=context)

    def run(function: str, argument: Any, timeout_s: float) -> Any:
        future = pool.schedule(_call, (function, argument), timeout=timeout_s)
        try:
            return future.result()
        except ProcessExpired as error:
            raise WorkerLost(f"died (exit code {error.exitcode})") from None
        except TimeoutError:
            raise WorkerLost(f"was stopped after {timeout_s:.0f} s") from None

    try:
        yield run
    finally:
        pool.stop()
        pool.join()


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


def _start_worker(threads: int) -> None:
    for name in _THREAD_LIMITS:
        os.environ[name] = str(threads)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _call(function: str, argument: Any) -> Any:
    """Import by name, so that only the workers pay for the numerical libraries."""
    module, _, name = function.partition(":")
    return getattr(import_module(module), name)(argument)
