"""Users' text on its way to a terminal or a log."""


def printable(text: str) -> str:
    """Spell out control characters, which could forge a log line or drive the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
