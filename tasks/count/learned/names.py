"""The learned methods' names, and the extras that they need."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from schemas.errors import UsageError

TREES = ("random-forest", "xgboost")
NETWORKS = ("lstm", "simple-lstm", "cnn-lstm", "gru")
LEARNED = TREES + NETWORKS
PACKAGES = {"random-forest": "sklearn", "xgboost": "xgboost"} | dict.fromkeys(NETWORKS, "torch")


def is_learned(name: str) -> bool:
    return name in LEARNED or name.endswith(".json")


def model_file(name: str, folder: Path) -> Path:
    """A learned method is named by its kind, or by the path of its file."""
    return folder / f"{name}.json" if name in LEARNED else Path(name).expanduser().absolute()


def trainable(names: Iterable[str]) -> tuple[str, ...]:
    """Check the models that a user asks to train. None at all means every one."""
    kinds = tuple(dict.fromkeys(kind.strip() for name in names for kind in name.split(",")))
    for kind in kinds:
        if kind not in LEARNED:
            raise UsageError(f"There is no model {kind!r}.", f"Choose from {', '.join(LEARNED)}.")
    require_extras(*kinds or LEARNED)
    return kinds or LEARNED


def require_extras(*kinds: str) -> None:
    lacking = [kind for kind in kinds if find_spec(PACKAGES[kind]) is None]
    extras = sorted({"trees" if kind in TREES else "neural" for kind in lacking})
    if lacking:
        raise UsageError(
            f"The packages for {', '.join(lacking)} are not installed.",
            "In Footfall's checkout, with its environment active, "
            f'run: pip install ".[{",".join(extras)}]"',
        )
