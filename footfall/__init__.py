"""Footfall: step counts from raw motion-sensor files.

The names below are the whole public Python interface.
"""

from footfall import _own_packages

_own_packages.claim()

from footfall.api import count_arrays, count_file, count_frame, open_lake  # noqa: E402
from schemas.errors import FootfallError, UploadError, UsageError  # noqa: E402
from schemas.results import SensorResult, SessionResult  # noqa: E402

__all__ = [
    "FootfallError",
    "SensorResult",
    "SessionResult",
    "UploadError",
    "UsageError",
    "count_arrays",
    "count_file",
    "count_frame",
    "open_lake",
]
