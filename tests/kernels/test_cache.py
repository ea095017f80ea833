"""The kernels' cache, through small modules of kernels that fresh processes import."""

import os
import subprocess
import sys

import pytest

from tasks.common.kernels import cache
from tests.support import wait_for

KERNELS = """
import numpy as np
from limits import GAIN, TAPS, offset
from tasks.common.compiled import kernel

@kernel
def scaled(value):
    return GAIN * value + TAPS[1] + offset()
"""
LIMITS = """
import numpy as np
from tasks.common.compiled import kernel

GAIN, TAPS = {gain}, np.array([0, {tap}])

@kernel
def offset():
    return {offset}
"""


def python(folder, code):
    environment = {**os.environ, "NUMBA_CACHE_DIR": "cache", "PYTHONPATH": str(folder)}
    command = [sys.executable, "-B", "-c", code]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "loops.py").write_text(KERNELS)
    (tmp_path / "limits.py").write_text(LIMITS.format(gain=1, tap=0, offset=0))
    return tmp_path


def test_a_kernel_follows_what_it_imports_and_outlives_a_damaged_file(folder):
    def answer(**limits):
        (folder / "limits.py").write_text(LIMITS.format(**limits))
        return python(folder, "from loops import scaled as k; print(k(1), len(k.stats.cache_hits))")

    assert answer(gain=1, tap=0, offset=0) == ["1", "0"]
    assert answer(gain=2, tap=0, offset=0) == ["2", "0"]
    assert answer(gain=2, tap=10, offset=0) == ["12", "0"]
    assert answer(gain=2, tap=10, offset=100) == ["112", "0"]
    assert answer(gain=1, tap=0, offset=0) == ["1", "1"]
    for file in folder.glob("cache/*/*.nbc"):
        file.write_bytes(file.read_bytes()[:500])
    assert answer(gain=1, tap=0, offset=0) == ["1", "0"]


def test_a_first_use_compiles_nothing_and_leaves_the_cache_filled(folder):
    code = """
from loops import scaled
from tasks.common.compiled import without_waiting_to_compile
with without_waiting_to_compile():
    print(scaled(3), len(scaled.signatures), len(scaled.stats.cache_hits))
"""
    assert python(folder, code) == ["3", "0", "0"]
    wait_for(lambda: list(folder.glob("cache/*/loops.scaled-*.nbc")), "the background process")
    assert python(folder, code) == ["3", "1", "1"]


@pytest.mark.skipif(sys.platform == "win32", reason="temporary folders are not shared there")
def test_a_temporary_folder_that_others_can_write_is_not_used(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "unwritable"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    private = cache.writable_folder()
    assert private.parent == tmp_path
    private.chmod(0o777)
    assert cache.writable_folder() is None
    assert private not in cache.cache_folders()
