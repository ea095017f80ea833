"""A kernel run as plain Python, which on a small input is done sooner than compiling it.

Python and numba agree on 64-bit numbers. They differ on narrower ones, so a kernel that has those
is refused, but for bytes that it only reads. Whatever goes wrong, the arguments are put back as
they were, and the compiled kernel has the last word.
"""

import time
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np
from numba.core.dispatcher import OmittedArg

from tasks.common.kernels.fingerprint import names_in

_WIDE_TYPES = (np.float64, np.int64, np.bool_)
_NARROW_NAMES = {"float32", "complex64", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32))}
# Past these, Python takes longer than the compiler: it does a few million simple steps a second.
_MOST_ELEMENTS = 4_000_000
_LONGEST_LOOP = 100_000


class NotInPython(Exception):
    """This call needs the compiled kernel."""


def run_in_python(kernel: Any, arguments: tuple[Any, ...], allowed_s: float) -> Any:
    function = _as_python(kernel)
    given = [_argument(each) for each in arguments]
    before = [(each, each.copy()) for each in _arrays(arguments) if each.flags.writeable]
    _clock.deadline_s = time.thread_time() + allowed_s
    try:
        with np.errstate(all="ignore", divide="raise", invalid="raise"):
            return _result(function(*given))
    except Exception as error:
        for array, content in before:
            array[...] = content
        raise NotInPython from error


class _Clock:
    deadline_s = 0.0
    loops = 0

    def range(self, *bounds: int) -> range:
        """Stands in for `range`, to stop a kernel that turns out to have much to do."""
        steps = range(*bounds)
        self.loops += 1
        if len(steps) > _LONGEST_LOOP or (
            self.loops % 64 == 0 and time.thread_time() > self.deadline_s
        ):
            raise NotInPython
        return steps


_clock = _Clock()


@cache
def _as_python(kernel: Any) -> FunctionType:
    function = kernel.py_func
    names = names_in(function.__code__)
    if function.__closure__ or _NARROW_NAMES.intersection(names) or function.__name__ in names:
        raise NotInPython
    scope = {name: _global(value) for name, value in function.__globals__.items() if name in names}
    scope |= {"range": _clock.range, "__builtins__": function.__builtins__}
    return FunctionType(function.__code__, scope, argdefs=function.__defaults__)


def _global(value: Any) -> Any:
    if hasattr(value, "py_func"):
        return _as_python(value)
    if value is np.uint64:  # Kernels index with it for speed, which in Python it would cost.
        return _unsigned
    if isinstance(value, type) and value.__name__ in _NARROW_NAMES:
        raise NotInPython
    if type(value) is int and 2**16 < value < 2**63:  # A hash wraps round, as when compiled.
        return np.int64(value)
    return _argument(value)


def _unsigned(value: Any) -> Any:
    if value < 0:
        raise NotInPython
    return int(value)


def _argument(value: Any) -> Any:
    if isinstance(value, OmittedArg):
        return value.value
    if isinstance(value, list | dict | set):  # They could not be put back.
        raise NotInPython
    if type(value) is tuple:
        return tuple(map(_argument, value))
    if isinstance(value, tuple):
        return type(value)(*map(_argument, value))
    if not isinstance(value, np.ndarray | np.generic):
        return value
    if value.size > _MOST_ELEMENTS:
        raise NotInPython
    if value.dtype == np.uint8 and value.ndim == 1 and not value.flags.writeable:
        return value.data  # Its items are Python's integers, which do not overflow at 255.
    if value.dtype not in _WIDE_TYPES:
        raise NotInPython
    return value


def _arrays(value: Any) -> list[Any]:
    if isinstance(value, tuple):
        return [array for item in value for array in _arrays(item)]
    return [value] if isinstance(value, np.ndarray) else []


def _result(value: Any) -> Any:
    """Numbers leave a compiled kernel as Python's own."""
    if type(value) in (tuple, list):
        return type(value)(map(_result, value))
    if isinstance(value, memoryview):
        return np.asarray(value)
    return value.item() if isinstance(value, np.generic) else value
