"""A kernel run as plain Python gives what the compiled one does, or declines."""

from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from numba.core.registry import CPUDispatcher

import footfall
from tasks.common.compiled import _Kernel, kernel
from tasks.common.kernels.plain import NotInPython, run_in_python
from tasks.simulate.gait import record, walk
from tests.support import write_feet

HASH_FACTOR = 1_000_003
CALLS_COMPARED = 3


def assert_same(plain, compiled, name):
    if isinstance(compiled, tuple | list):
        for pair in zip(plain, compiled, strict=True):
            assert_same(*pair, name)
    elif np.asarray(compiled).dtype.kind == "f":
        np.testing.assert_allclose(plain, compiled, rtol=1e-12, atol=1e-12, err_msg=name)
    else:
        np.testing.assert_array_equal(plain, compiled, err_msg=name)


@pytest.fixture
def compared(monkeypatch):
    """Run each kernel's first calls both ways. Give the number of calls compared, by kernel."""
    tried, agreed, faults = Counter(), Counter(), []

    def both_ways(self, *arguments, **named):
        name = self.py_func.__name__
        tried[name] += 1
        if named or tried[name] > CALLS_COMPARED:
            return CPUDispatcher.__call__(self, *arguments, **named)
        copies = tuple(
            each.copy() if isinstance(each, np.ndarray) and each.flags.writeable else each
            for each in arguments
        )
        result = CPUDispatcher.__call__(self, *arguments)
        try:
            assert_same((run_in_python(self, copies, 1), copies), (result, arguments), name)
            agreed[name] += 1
        except NotInPython:
            pass
        except AssertionError as error:  # The pipeline would report it as a failed upload.
            faults.append(str(error))
        return result

    monkeypatch.setattr(_Kernel, "__call__", both_ways, raising=False)
    yield tried, agreed
    assert faults == []


def test_every_kernel_of_a_left_right_file_runs_as_python(tmp_path, compared):
    tried, agreed = compared
    write_feet(tmp_path / "walk.json", 8)
    footfall.count_file(tmp_path / "walk.json")
    assert len(tried) > 5
    assert agreed.keys() == tried.keys(), "the first count would wait for these to compile"


@pytest.mark.parametrize("placement", ["pocket", "wrist"])
def test_the_kernels_of_other_placements_agree(placement, compared):
    signal = record(walk(12), placement, rate_hz=50)
    footfall.count_arrays(signal.acc_mps2, rate_hz=50, placement=placement)
    assert compared[1]


@pytest.mark.parametrize("data_set", ["recordings", "loggers"])
def test_the_kernels_agree_on_the_smallest_real_file_of_each_kind(data_set, real_data, compared):
    files = [path for path in real_data(data_set).rglob("*.*") if path.stat().st_size > 20_000]
    largest_first = sorted(files, key=lambda path: -path.stat().st_size)
    for path in {path.suffix.lower(): path for path in largest_first}.values():
        compared[0].clear()
        with suppress(footfall.UploadError):
            footfall.count_file(path)
    assert compared[1]


@kernel
def hashed(data, start=7):
    value = start
    for at in range(len(data)):
        value = value * HASH_FACTOR + data[at] - 255
    return value


@kernel
def fill_and_divide(values, divisor):
    for at in range(len(values)):
        for _ in range(10):
            values[at] += 1
    return values[0] / divisor


def test_bytes_widen_and_hashes_wrap_as_when_compiled():
    data = np.frombuffer(bytes(range(200, 256)), np.uint8)
    assert run_in_python(hashed, (data,), 1) == hashed(data)


@pytest.mark.parametrize(
    ("values", "divisor", "allowed_s"),
    [(np.zeros(9, np.float32), 1, 9), (np.zeros(9), 0, 9), (np.zeros(5000), 1, 0)],
    ids=["narrow numbers", "an error", "out of time"],
)
def test_it_declines_and_leaves_the_arguments_as_they_were(values, divisor, allowed_s):
    with pytest.raises(NotInPython):
        run_in_python(fill_and_divide, (values, divisor), allowed_s)
    assert not values.any()
