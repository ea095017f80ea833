"""Settings for work on a lake that exists."""

from pathlib import Path
from typing import Any

from schemas.settings import Settings, load_settings
from storage.facts import Ran
from storage.snapshot import read_journal


def settings_for_lake(**flags: Any) -> Settings:
    """Go on from the flags of the lake's last run, so that a rerun counts as that run did."""
    given = load_settings(**flags)
    return load_settings(**{**flags, **last_flags(given.lake), **given.shaping_flags})


def last_flags(lake: Path) -> dict[str, object]:
    return next((fact.flags for fact in read_journal(lake)[::-1] if isinstance(fact, Ran)), {})


def has_report(lake: Path) -> bool:
    return (lake / "report" / "index.html").is_file()
