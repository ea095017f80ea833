"""All that numba builds into a kernel's machine code, as text.

numba itself watches only the kernel's own file, and misses a constant or a kernel imported there.
"""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_OWN_PACKAGES = ("tasks.", "schemas.")


def fingerprint(function: FunctionType) -> str:
    return hashlib.sha256("\n".join(_describe(function, set())).encode()).hexdigest()


def names_in(code: CodeType) -> list[str]:
    """The globals and attributes that the code mentions, its inner functions included."""
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for each in inner for name in names_in(each))]


def _describe(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    if hasattr(value, "py_func"):
        yield repr(value.targetoptions)
        value = value.py_func
    if isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and not value.__module__.startswith("numpy"):
            seen.add(value)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            yield from _describe((value.__code__, value.__defaults__, cells, _used_by(value)), seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames))
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, ModuleType):
        yield value.__name__
    else:
        yield f"{value!r} {getattr(value, '_fields', '')}"


def _used_by(function: FunctionType) -> list[Any]:
    names = names_in(function.__code__)
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in used:  # It grows, so that `package.module.LIMIT` is followed to its end.
        if isinstance(value, ModuleType) and value.__name__.startswith(_OWN_PACKAGES):
            used += [vars(value)[name] for name in names if name in vars(value)]
    return used
