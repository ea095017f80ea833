"""Settings for work on a lake that exists."""

from pathlib import Path
from typing import Any

from schemas.settings import Settings, load_settings
from storage.ledger import read_ledger


def settings_for_lake(**flags: Any) -> Settings:
    """Go on from the flags of the lake's last run, so that a rerun counts as that run did."""
    given = load_settings(**flags)
    return load_settings(**{**flags, **read_ledger(given.lake).flags, **given.shaping_flags})


def has_report(lake: Path) -> bool:
    return (lake / "report" / "index.html").is_file()
