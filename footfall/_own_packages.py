"""Footfall's packages have plain names, which a script's own folder may hold too."""

import importlib.machinery
import importlib.util
import sys
from pathlib import Path

_NAMES = ("schemas", "storage", "tasks", "flows")


def claim() -> None:
    """Load the packages that lie beside this one, whatever comes first on the import path."""
    root = Path(__file__).resolve().parent.parent
    for name in _NAMES:
        if loaded := sys.modules.get(name):
            if Path(getattr(loaded, "__file__", None) or "").resolve().parent != root / name:
                raise ImportError(
                    f"Footfall needs the module name {name!r}, which {loaded!r} has taken. "
                    "Rename that module, or use the footfall command instead."
                )
            continue
        spec = importlib.machinery.PathFinder.find_spec(name, [str(root)])
        if spec and spec.loader:
            sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
