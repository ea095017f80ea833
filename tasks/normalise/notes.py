"""What was done to a sensor's data, in words."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """Repairs are kept on the sensor. Warnings are reasons to distrust the session's figures."""

    repairs: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def repair(self, text: str, *, warn: bool = False) -> None:
        self.repairs.append(text)
        if warn:
            self.warnings.append(text)

    def include(self, other: "Notes", about: str) -> None:
        """Take over the repairs of a stream that has its own clock."""
        self.repairs += [f"{about}: {text}" for text in other.repairs]


def lasting(seconds: float) -> str:
    for unit, size_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:,.1f} {unit}"
    return f"{seconds:.1f} s"
