"""The one way to compile a per-sample loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk, keeping the function's type for mypy."""
    return cast(Function, numba.njit(cache=True, nogil=True)(function))
