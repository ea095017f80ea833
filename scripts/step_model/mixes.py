"""Which examples each network is shown, and how often."""

from dataclasses import dataclass, replace

import numpy as np

from scripts.step_model.examples import Example
from scripts.step_model.recordings import Row

_KINDS = {
    "exercise": (
        "none_jumping", "none_rowing", "none_clapping", "none_exercise", "none_swimming",
        "none_household",
    ),
    "rest": ("none_lying", "none_sitting", "none_standing"),
    "daily": ("semi_structured", "irregular", "free_living"),
    "run": ("run",),
    "elsewhere": ("elsewhere",),
    "leg": ("leg",),
    "unfamiliar": ("none_unfamiliar",),
}  # fmt: skip


@dataclass(frozen=True)
class Mix:
    # A group of real recordings is drawn by the root of its length, times this for its kind.
    emphasis: dict[str, float]
    simulated_pct: dict[str, float]  # by the function's name in `simulate`
    both_feet: bool = True
    plain: bool = False  # Only the pace and the device are varied.
    # Without gravity a ride can look just like a walk, so only the second opinion gets many such.
    rides_without_gravity: float = 0.1

    def shares(self, labelled: list[tuple[Row, Example]]) -> np.ndarray:
        """The chance of drawing each recording, and then each kind of simulated movement."""
        groups = [
            (kind_of(row), row["dataset"], row["placement"], example.real_gravity)
            for row, example in labelled
        ]
        samples = np.array([len(example.acc) for _, example in labelled])
        real = np.sqrt(samples)
        for group in set(groups):
            members = np.array([each == group for each in groups])
            size = self.emphasis[group[0]] * np.sqrt(samples[members].sum())
            real[members] *= size / real[members].sum()
        simulated = np.array(list(self.simulated_pct.values())) / 100
        return np.append(real / real.sum() * (1 - simulated.sum()), simulated)


def kind_of(row: Row) -> str:
    activity = row["activity"]
    if activity == "none_cycling":
        # A limb that pedals or steers is easy to tell from a walker's. A trunk or a bag is not.
        return "pedalling" if row["placement"] in ("thigh", "wrist") else "cycling"
    if row["dataset"] == "brajdic" and activity == "walk":
        return "handled"  # The phone is put away before the walk, and taken out after it.
    if row["dataset"] == "pdiot":
        return "breathing"  # Coughing, laughing and panting shake a chest as a slow walk does.
    other = "idle" if activity.startswith("none_") else "walk"
    return next((kind for kind, activities in _KINDS.items() if activity in activities), other)


BODY_MIX = Mix(
    {
        "daily": 3.2, "handled": 2.2, "walk": 1.15, "run": 1.0, "idle": 1.1, "rest": 0.3,
        "exercise": 1.2, "cycling": 1.7, "pedalling": 0.7, "breathing": 0.3,
    },
    {
        "walk": 3.5, "stroll": 1.5, "run": 1.2, "pedal": 1.5, "rock": 1.5, "exercise": 1.2,
        "ride": 1.2, "shake": 1, "jump": 0.4, "hop": 0.6, "skip": 0.8, "clap": 0.8, "jolts": 1.2,
    },
)  # fmt: skip
# Made-up starts and stops blur what real ones look like, so these clips keep their own.
PLAIN_MIX = Mix(
    {
        "daily": 11.0, "handled": 4.0, "walk": 1.1, "run": 0.5, "idle": 2.4, "rest": 0.4,
        "exercise": 1.6, "cycling": 1.6, "pedalling": 0.7, "breathing": 0.4,
    },
    {},
    plain=True,
)  # fmt: skip
# The second round of the body's fit adds clips with more of what still gives false steps.
LATER_MIXES = tuple(
    replace(mix, emphasis=mix.emphasis | {"cycling": 2.6, "breathing": 1.8})
    for mix in (BODY_MIX, PLAIN_MIX)
)
LEG_MIX = Mix(
    {
        "daily": 7.0, "walk": 3.0, "run": 3.0, "idle": 0.4, "rest": 0.4, "exercise": 0.7,
        "cycling": 0.7, "pedalling": 0.7, "elsewhere": 0.3,
    },
    {
        "leg": 8, "pedal": 2, "crank": 1.5, "exercise": 1, "ride": 1, "shake": 1.5, "hop": 0.5,
        "jolts": 1,
    },
    both_feet=False,
)  # fmt: skip
OPINION_MIX = Mix(
    {
        "daily": 2.2, "handled": 1.2, "walk": 1.3, "run": 1.0, "idle": 0.9, "rest": 0.4,
        "exercise": 1.5, "cycling": 2.4, "pedalling": 1.0, "leg": 1.0, "breathing": 0.4,
    },
    {
        "walk": 2.5, "stroll": 1.5, "run": 1, "pedal": 1.5, "rock": 1, "exercise": 1, "ride": 1,
        "shake": 0.5, "jump": 0.3, "hop": 0.3, "skip": 0.4, "clap": 0.5, "jolts": 0.5,
        "leg": 1.5, "anything": 8,
    },
)  # fmt: skip
# The second opinion's other member is shown more of what gives false steps.
WARY_MIX = replace(
    OPINION_MIX, emphasis=OPINION_MIX.emphasis | {"idle": 1.2}, rides_without_gravity=0.25
)
