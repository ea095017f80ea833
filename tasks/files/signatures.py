"""Research loggers' files that their first bytes or their names would pass off as others."""

import zipfile
from pathlib import Path

GT3X_INFO = "info.txt"
GT3X_LOGS = ("log.bin", "activity.bin")


def is_gt3x(path: Path) -> bool:
    """Tell ActiGraph's zip, which is one recording, from an archive of uploads."""
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
    return GT3X_INFO in names and not names.isdisjoint(GT3X_LOGS)


def is_geneactiv_bin(path: Path) -> bool:
    """Tell GENEActiv's .bin, an original, from the copy that WitMotion leaves beside a CSV."""
    try:
        with path.open("rb") as file:
            return b"Device Identity" in file.read(64)
    except OSError:
        return True  # so that it fails with the system's reason, and is not ignored
