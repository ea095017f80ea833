"""Faults that are shown as one message, never as a traceback."""


class FootfallError(Exception):
    """A fault with its cause and its remedy, each a full sentence."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


class UploadError(FootfallError):
    """One upload cannot be counted; the others go on. The caller adds the upload's path."""


class UsageError(FootfallError):
    """The call, the settings or the lake is wrong, so nothing can be done."""


class BrokenRule(Exception):
    """A fault of Footfall's own. As with any lost batch, its uploads are then tried one by one."""
