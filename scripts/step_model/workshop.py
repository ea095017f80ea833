"""The steps of a fit, each kept in a folder so that it is worked out only once."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from torch import nn

from scripts.step_model import labels
from scripts.step_model.clips import Clips, draw_clips
from scripts.step_model.conditions import at_rate
from scripts.step_model.examples import Example, read_example
from scripts.step_model.fit import fit, fit_opinion, model_of
from scripts.step_model.leg_labels import for_the_leg
from scripts.step_model.mixes import (
    BODY_MIX,
    LATER_MIXES,
    LEG_MIX,
    OPINION_MIX,
    PLAIN_MIX,
    WARY_MIX,
    Mix,
    kind_of,
)
from scripts.step_model.recordings import NEVER_FITTED, LeftOut, Row, all_rows, on_leg, read_signal
from scripts.step_model.scenes import Scenes, draw_scenes
from tasks.count.auto import dsp
from tasks.count.auto.body.opinion import MEMBERS
from tasks.count.auto.pulse.features import describe
from tasks.count.auto.pulse.motion import GRID_HZ, split_motion
from tasks.count.auto.pulse.network import Model, find_pulse

Kept = TypeVar("Kept")
FITS = {"body": ("wide", 8_000), "leg": ("narrow", 1_500)}  # the design and its updates
LATER_UPDATES = 7_000  # of the body's second round
# Each member's mix, scenes and updates.
OPINION_FITS = {"opinion0": (OPINION_MIX, 45_000, 2_500), "opinion1": (WARY_MIX, 55_000, 3_000)}
CLIPS = {"body": 60_000, "leg": 24_000}
ALIASED_CLIPS, PLAIN_CLIPS = 6_000, 36_000
DRAFT_CLIPS, DRAFT_UPDATES = 10_000, 1_500


@dataclass(frozen=True)
class Workshop:
    folder: Path
    part: str  # "body" or "leg"

    @property
    def rows(self) -> list[Row]:
        """The recordings that this part's network counts."""
        return [row for row in all_rows() if on_leg(row) == (self.part == "leg")]

    def labelled(self) -> list[tuple[Row, Example]]:
        def make() -> list[tuple[Row, Example]]:
            # The leg's network also learns what is no leg, but not from unfamiliar/.
            anywhere = [row for row in all_rows() if not row["folder"].endswith("unfamiliar")]
            rows = anywhere if self.part == "leg" else self.rows
            read = [(row, read_example(row)) for row in rows if row["dataset"] not in NEVER_FITTED]
            return [for_the_leg(*each) for each in read] if self.part == "leg" else _relabel(read)

        return self.kept("labels", make)

    def clips(self) -> Clips:
        def draw() -> list[Clips]:
            if self.part == "leg":
                return [draw_clips(self.labelled(), CLIPS["leg"], 1, LEG_MIX)]
            return [
                draw_clips(self.labelled(), CLIPS["body"], 1, BODY_MIX),
                self.aliased_clips(),
                draw_clips(self.labelled(), PLAIN_CLIPS, 3, PLAIN_MIX),
            ]

        return self.kept_clips("clips", draw)

    def later_clips(self) -> Clips:
        """Give the first round's clips, and as many new ones."""

        def draw() -> list[Clips]:
            counts = zip((CLIPS["body"], PLAIN_CLIPS), (11, 13), LATER_MIXES, strict=True)
            return [self.clips(), *(draw_clips(self.labelled(), *each) for each in counts)]

        return self.kept_clips("later-clips", draw)

    def kept_clips(self, name: str, draw: Callable[[], list[Clips]]) -> Clips:
        """They are too many to hold in memory while fitting."""
        files = [self.folder / f"{self.part}-{name}-{each.name}.npy" for each in fields(Clips)]
        if not files[-1].exists():
            drawn = draw()
            for file, field in zip(files, fields(Clips), strict=True):
                np.save(file, np.concatenate([getattr(each, field.name) for each in drawn]))
        return Clips(*(np.load(file, mmap_mode="r") for file in files))

    def aliased_clips(self) -> Clips:
        """A slow phone has no filter, so it catches some of a real heel strike's spikes."""
        labelled = []
        for row, example in self.labelled():
            if float(row["rate_hz"]) >= 49:
                signal = read_signal(row)
                for rate_hz in (10, 13):
                    slow = at_rate(signal, rate_hz).acc_mps2
                    acc = dsp.resample(slow, rate_hz, 0.0, GRID_HZ, GRID_HZ / 2)[1]
                    labelled.append((row, replace(example, acc=acc)))
            elif kind_of(row) == "idle":
                labelled.append((row, example))  # for the pauses between bouts
        return draw_clips(labelled, ALIASED_CLIPS, 2, Mix(BODY_MIX.emphasis | {"idle": 0.4}, {}))

    def scenes(self, mix: Mix, count: int) -> Scenes:
        legs = [
            (row if row["true_steps"] == "0" else row | {"activity": "leg"}, read_example(row))
            for row in all_rows()
            if on_leg(row) and row["dataset"] not in NEVER_FITTED
        ]
        return draw_scenes(self.labelled() + legs, count, 4, mix)

    def model(self, left_out: LeftOut) -> Model:
        if self.part == "leg":
            return model_of(self.pulse(left_out))
        opinions = {name: self.opinion(name, left_out) for name in MEMBERS}
        return model_of(self.later_pulse(left_out), **opinions)

    def pulse(self, left_out: LeftOut) -> nn.Module:
        design, updates = FITS[self.part]
        name = "-".join([design, str(updates), "without", *left_out])
        return self.kept(name, lambda: fit(design, self.clips(), updates, left_out))

    def later_pulse(self, left_out: LeftOut) -> nn.Module:
        def make() -> nn.Module:
            return fit(self.pulse(left_out), self.later_clips(), LATER_UPDATES, left_out)

        return self.kept("-".join(["later", "without", *left_out]), make)

    def opinion(self, member: str, left_out: LeftOut) -> nn.Module:
        def make() -> nn.Module:
            mix, count, updates = OPINION_FITS[member]
            scenes = self.kept(f"scenes{member[-1]}", lambda: self.scenes(mix, count))
            return fit_opinion(scenes, updates, left_out)

        return self.kept("-".join([member, "without", *left_out]), make)

    def kept(self, name: str, make: Callable[[], Kept]) -> Kept:
        file = self.folder / f"{self.part}-{name}.pickle"
        if not file.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            file.write_bytes(pickle.dumps(make()))
            print(f"Made {file.name}", flush=True)
        return pickle.loads(file.read_bytes())


def _relabel(read: list[tuple[Row, Example]]) -> list[tuple[Row, Example]]:
    on_bounce = [
        (row, labels.aligned(row, each, labels.bounce_pulse(each)) if len(each.steps_s) else each)
        for row, each in read
    ]
    draft = model_of(fit("narrow", draw_clips(on_bounce, DRAFT_CLIPS, 0, BODY_MIX), DRAFT_UPDATES))

    def placed(row: Row, example: Example) -> Example:
        if row["true_steps"] == "0":
            return example
        pulse = find_pulse(describe(split_motion(example.signal)), draft)[: len(example.acc)]
        if len(example.steps_s):
            example = labels.aligned(row, labels.synchronised(example, pulse), pulse)
            return labels.with_open_ends(example)
        return labels.timed(row, example, pulse)

    return [(row, placed(row, example)) for row, example in read]
