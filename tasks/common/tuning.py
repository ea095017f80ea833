"""Memory management, set for a process that imports much and then works on arrays."""

import ctypes
import gc
import sys
from contextlib import suppress

# glibc's names for them, and the values. 32 MB is the most that it serves from its heap.
ALLOCATOR = {"MALLOC_TRIM_THRESHOLD_": 2**27, "MALLOC_MMAP_THRESHOLD_": 2**25}
_MALLOPT_CODES = {"MALLOC_TRIM_THRESHOLD_": -1, "MALLOC_MMAP_THRESHOLD_": -3}


def tune_process() -> None:
    # At the default rate, collecting cycles takes a third of the start-up and finds nothing.
    gc.set_threshold(50_000, 20, 20)
    # By default glibc hands each file's arrays back, and the next file faults them in afresh.
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            for name, value in ALLOCATOR.items():
                ctypes.CDLL(None).mallopt(_MALLOPT_CODES[name], value)
