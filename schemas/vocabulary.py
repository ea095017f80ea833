"""The fixed words that tables, settings and commands share."""

from typing import Literal

Side = Literal["L", "R"]

# What a user may say. "auto" leaves it to the signal.
Placement = Literal[
    "auto", "foot", "ankle", "wrist", "hand", "pocket", "bag", "arm", "neck", "waist",
    "thigh", "chest", "head", "lower-back",
]  # fmt: skip

# What a counter is told. "body" is the guess for any position away from the lower leg.
Position = Literal[
    "foot", "ankle", "wrist", "hand", "pocket", "bag", "arm", "neck", "waist", "body",
    "thigh", "chest", "head", "lower-back",
]  # fmt: skip

# A sensor here counts its own leg; anywhere else it counts both feet.
LEG_POSITIONS: frozenset[str] = frozenset({"foot", "ankle"})

UploadStatus = Literal["done", "failed", "duplicate", "ignored"]
StretchKind = Literal["gap", "non_wear", "rejected"]
