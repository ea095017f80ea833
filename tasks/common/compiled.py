"""The one way to compile a per-sample loop."""

import logging
import multiprocessing
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])


class _KernelCache(FunctionCache):
    """numba's disk cache, quicker to load and safe to fill from several workers at once.

    It leans on numba's internals, which is why numba is held to one minor version.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import its whole compiler, which doubles the time of a short command.
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            compiled = self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]
            if compiled is not None:
                return compiled
        _say_compiling()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        from filelock import FileLock

        # Unlocked, two workers can give two signatures one file, and later run the wrong code.
        Path(self.cache_path).mkdir(parents=True, exist_ok=True)
        with FileLock(Path(self.cache_path, "kernels.lock")):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


@cache
def _say_compiling() -> None:
    if multiprocessing.parent_process() is None:
        logging.getLogger("footfall").info("Compiling for this machine. This is done only once.")


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk, keeping the function's type for mypy."""
    dispatcher: Any = numba.njit(nogil=True)(function)
    if dispatcher is not function:  # It is under NUMBA_DISABLE_JIT.
        dispatcher._cache = _KernelCache(function)  # type: ignore[no-untyped-call]
    return cast(Function, dispatcher)
