"""Draw varied examples from the labelled recordings and the simulated movements."""

from collections import defaultdict

from numpy.random import Generator

from scripts.step_model import augment, simulate
from scripts.step_model.examples import Example
from scripts.step_model.mixes import Mix, kind_of
from scripts.step_model.recordings import Row, on_leg
from tasks.common.signal import Signal

_SIMULATED = {"fold": "", "dataset": "simulated", "placement": ""}
_SIMULATED_AS = {
    **dict.fromkeys(("pedal", "crank", "rock"), "none_cycling"),
    **dict.fromkeys(("exercise", "jump", "hop", "skip", "clap", "shake"), "none_exercise"),
    "anything": "none_unfamiliar",
}


class Drawer:
    """An example is made of one fold's people alone, so that a fit can leave a fold out."""

    def __init__(self, labelled: list[tuple[Row, Example]], mix: Mix, rng: Generator) -> None:
        self.mix, self.rng = mix, rng
        self.usable = [
            (row, each) for row, each in labelled if len(each.steps_s) or row["true_steps"] == "0"
        ]
        self.shares = mix.shares(self.usable)
        self.by_fold_and_kind = defaultdict(list)
        for row, example in self.usable:
            self.by_fold_and_kind[row["fold"], kind_of(row)].append(example)

    def example(self, length_s: float) -> tuple[Row, Example]:
        """About `length_s` of one recording, or all of a shorter one."""
        rng = self.rng
        source = rng.choice(len(self.shares), p=self.shares)
        if source >= len(self.usable):
            name = list(self.mix.simulated_pct)[source - len(self.usable)]
            example = getattr(simulate, name)(rng)
            if len(example.steps_s) and rng.random() < 0.5:
                example = augment.in_bouts(rng, example, simulate.ride(rng))
            activity = name if len(example.steps_s) else _SIMULATED_AS.get(name, "none_simulated")
            return _SIMULATED | {"activity": activity}, example
        row, example = self.usable[source]
        example = augment.piece(rng, example, 1.25 * length_s)
        if self.mix.plain:
            return row, augment.change_pace(rng, example, rng.uniform(0.86, 1.14), may_limp=False)
        return row, self._varied(row, example)

    def recorded(self, row: Row, example: Example) -> Signal:
        """As some device would give it."""
        kind, has_steps = kind_of(row), len(example.steps_s) > 0
        # False steps come most easily from a poor device.
        poorness = (0.7 if has_steps else 1.5) if self.mix.plain else 1.0
        no_gravity, gentle = 0.22 * poorness, 0.04
        if kind in ("walk", "handled", "run") and has_steps:
            no_gravity, gentle = 0.28, 0.05 if kind == "run" else 0.25
        elif kind in ("cycling", "pedalling"):
            no_gravity = self.mix.rides_without_gravity
        return augment.record(
            self.rng, example, no_gravity=no_gravity, gentle=gentle, slow=0.3 * poorness
        )

    def another(self, row: Row, kinds: tuple[str, ...], length_s: float = 32.0) -> Example:
        """A piece of a recording from the same fold, of one of these kinds."""
        examples = [each for kind in kinds for each in self.by_fold_and_kind[row["fold"], kind]]
        return augment.piece(self.rng, examples[self.rng.integers(len(examples))], length_s)

    def _varied(self, row: Row, example: Example) -> Example:
        rng, kind = self.rng, kind_of(row)
        example = self._paced(row, example)
        if rng.random() < 0.4:
            example = augment.change_carriage(rng, example)
        if kind in ("idle", "rest", "breathing") and rng.random() < 0.15:
            example = augment.louder(rng, example)
        if kind == "cycling" and rng.random() < 0.3:  # another rider's road
            example = augment.add_gestures(rng, example, self.another(row, ("cycling",)))
        if len(example.steps_s) <= 12:
            return example
        if rng.random() < 0.15:
            example = augment.add_leg_motion(rng, example)
        if rng.random() < 0.22:
            example = augment.add_gestures(rng, example, self.another(row, ("idle",)))
        if kind == "run" and not on_leg(row) and rng.random() < 0.4:
            example = augment.land_unevenly(rng, example)
        on_trunk_or_thigh = row["placement"] in ("waist", "lower-back", "pocket", "thigh", "neck")
        if kind != "run" and on_trunk_or_thigh and rng.random() < 0.12:
            return augment.shuffle(rng, example)
        chance = 1 if kind == "daily" else rng.random()
        if chance < 0.15:
            return augment.add_turns(rng, example)
        if chance < 0.3:
            return augment.in_bouts(rng, example, self.another(row, ("idle",)))
        if chance < 0.34:  # A ride must not cost the walk beside it its steps.
            ride = self.another(row, ("cycling", "pedalling"), rng.uniform(8, 20))
            walk = augment.piece(rng, example, rng.uniform(8, 20))
            return augment.join([ride, walk] if rng.random() < 0.5 else [walk, ride])
        return example

    def _paced(self, row: Row, example: Example) -> Example:
        rng, kind, jumping = self.rng, kind_of(row), row["activity"] == "none_jumping"
        if jumping and rng.random() < 0.5:
            return augment.jump_unevenly(rng, example)
        if rng.random() < 0.2:
            return example
        # Slow walkers hardly swing their arms, so a much slowed wrist would be unreal.
        slowest = 0.55 if kind in ("walk", "handled") and row["placement"] != "wrist" else 0.75
        if len(example.steps_s) < example.times_s[-1] * 1.3:
            slowest = 0.75  # It is slow already.
        narrow = kind == "run" or jumping or rng.random() < 0.5
        speed = simulate.log_uniform(rng, *((0.87, 1.17) if narrow else (slowest, 1.3)))
        if jumping:
            speed = min(speed, 1 / speed)  # any quicker, and it is running on the spot
        return augment.change_pace(rng, example, speed, may_limp=kind != "run")
