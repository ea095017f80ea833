"""How a lake stands, told without waiting for a run in progress."""

from schemas.settings import Settings
from storage.ledger import Entry, Ledger, read_ledger
from tasks.discover.sheet import read_sheet
from tasks.inbox.recipe import Recipe
from tasks.inbox.stale import Staleness
from tasks.inbox.survey import Selection, inbox_of, select


def chosen_entries(
    settings: Settings, selection: Selection, ledger: Ledger | None = None
) -> list[Entry]:
    ledger = ledger or read_ledger(settings.lake)
    inbox = inbox_of(ledger, settings.lake)
    sheet = read_sheet(inbox, settings.read)
    return select(ledger, selection, Staleness(ledger, inbox, sheet, Recipe(settings)))
