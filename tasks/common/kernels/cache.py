"""Compiled kernels on disk, each in a file named by all that went into it.

So no file goes stale, and any number of processes can fill the cache without a lock. This leans on
numba's internals, which is why numba is held to one minor version.
"""

import hashlib
import os
import pickle
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps

from tasks.common.kernels.fingerprint import fingerprint

_BESIDE_THE_CODE = Path(__file__).resolve().parent / "__pycache__"
_DIGEST_BYTES = 32
# Another installation may share the folder, so its version of a kernel is not removed at once.
_OTHER_VERSIONS_KEPT_S = 30 * 24 * 3600


def cache_folders() -> Iterator[Path]:
    """Where kernels are looked for. They are saved in the first of these that can be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        first, others = Path(chosen).absolute() / "footfall", []
    else:
        first, others = _BESIDE_THE_CODE, [_user_folder()]
    for folder in (first, *others):
        if folder:
            yield folder
            if _is_writable(folder):
                return
    if folder := _private_temporary_folder():
        yield folder


def writable_folder() -> Path | None:
    return next(filter(_is_writable, cache_folders()), None)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # os.access is wrong on Windows, and tempfile there tries for ever in a forbidden folder.
        probe = folder / f"{os.urandom(8).hex()}.tmp"
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


def _user_folder() -> Path | None:
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    below_home = "Library/Caches" if sys.platform == "darwin" else ".cache"
    with suppress(RuntimeError, OSError):
        if os.environ.get(variable):
            return Path(os.environ[variable], "footfall", "kernels")
        if Path.home().is_dir():
            return Path.home() / below_home / "footfall" / "kernels"
    return None


def _private_temporary_folder() -> Path | None:
    """Kernels are code, so a folder that someone else could have filled is never read."""
    with suppress(OSError):
        if sys.platform == "win32":  # Each user has a temporary folder of their own.
            return Path(tempfile.gettempdir(), "footfall-kernels")
        folder = Path(tempfile.gettempdir(), f"footfall-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if found.st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700:
            return folder
    return None


class KernelCache(NullCache):
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._stem = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}"

    @cached_property
    def _version(self) -> str:
        # Taken at first use, when the rest of the kernel's module has been defined.
        tools = (sys.implementation.cache_tag, numba.__version__, np.__version__)
        options = (numba.config.BOUNDSCHECK, numba.config.OPT)  # type: ignore[attr-defined]
        return _short_hash(fingerprint(self._dispatcher), tools, options)

    def _file_name(self, sig: Any) -> str:
        processor = self._dispatcher.targetctx.codegen().magic_tuple()
        return f"{self._stem}-{self._version}-{_short_hash(tuple(map(str, sig)), processor)}.nbc"

    def read(self, sig: Any) -> bytes | None:
        name = self._file_name(sig)
        for folder in cache_folders():
            with suppress(OSError):
                content = (folder / name).read_bytes()
                digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
                if hashlib.sha256(payload).digest() == digest:  # A power cut can leave half.
                    return payload
        return None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (payload := self.read(sig)) is None:
            return None
        # numba would first import its whole compiler, which doubles the time of a short command.
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *pickle.loads(payload))  # type: ignore[no-untyped-call]

    def save_overload(self, sig: Any, cres: Any) -> None:
        # Such code holds addresses that are only good in this process.
        if cres.library.has_dynamic_globals or not (folder := writable_folder()):
            return
        payload = dumps(cres._reduce())  # type: ignore[no-untyped-call]
        partial = folder / f"{self._stem}-{os.urandom(8).hex()}.tmp"
        with suppress(OSError):  # A full disk only costs the next run some time.
            try:
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(folder / self._file_name(sig))
            finally:
                partial.unlink(missing_ok=True)
            for other in folder.glob(f"{self._stem}-*"):
                is_old = time.time() - other.stat().st_mtime > _OTHER_VERSIONS_KEPT_S
                if is_old and self._version not in other.name:
                    other.unlink()


def _short_hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
