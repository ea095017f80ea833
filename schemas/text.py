"""Text on its way to a terminal, a log or a page."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """Spell out control characters, which could forge a log line or drive the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
