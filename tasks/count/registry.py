"""Methods by name. Each module has a `METHOD`, and is imported only when it is used."""

from importlib import import_module

from schemas.errors import UsageError
from tasks.count.method import Method

MODULES = {
    "auto": "tasks.count.auto.method",
}


def find_method(name: str) -> Method:
    if name not in MODULES:
        raise UsageError(f"There is no method {name!r}.", f"Choose from {', '.join(MODULES)}.")
    method: Method = import_module(MODULES[name]).METHOD
    return method
