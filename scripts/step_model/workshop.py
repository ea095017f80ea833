"""The steps of a fit, each kept in a folder so that it is worked out only once."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from torch import nn

from scripts.step_model import labels
from scripts.step_model.clips import BODY_MIX, LEG_MIX, PLAIN_MIX, Clips, Mix, draw_clips, kind_of
from scripts.step_model.conditions import at_rate
from scripts.step_model.examples import Example, read_example
from scripts.step_model.fit import fit, pulse_of
from scripts.step_model.leg_labels import for_the_leg
from scripts.step_model.recordings import NEVER_FITTED, Row, all_rows, on_leg, read_signal
from tasks.common.signal import Floats, Signal
from tasks.count.auto import dsp
from tasks.count.auto.pulse.features import describe
from tasks.count.auto.pulse.motion import GRID_HZ, split_motion

Kept = TypeVar("Kept")
SHIPPED_DESIGN = "u-net-rhythm"
CLIPS = {"body": 45_000, "leg": 24_000}
ALIASED_CLIPS, PLAIN_CLIPS = 6_000, 32_000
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
            rows = all_rows() if self.part == "leg" else self.rows
            read = [(row, read_example(row)) for row in rows if row["dataset"] not in NEVER_FITTED]
            return [for_the_leg(*each) for each in read] if self.part == "leg" else _relabel(read)

        return self.kept("labels", make)

    def clips(self) -> Clips:
        files = [self.folder / f"{self.part}-clips-{each.name}.npy" for each in fields(Clips)]
        if not files[-1].exists():
            mix = LEG_MIX if self.part == "leg" else BODY_MIX
            drawn = [draw_clips(self.labelled(), CLIPS[self.part], 1, mix)]
            if self.part == "body":
                drawn.append(self.aliased_clips())
                drawn.append(draw_clips(self.labelled(), PLAIN_CLIPS, 3, PLAIN_MIX))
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
            elif kind_of(row) == "idle" and row["dataset"] == "wisdm":
                labelled.append((row, example))  # for the pauses between bouts
        return draw_clips(labelled, ALIASED_CLIPS, 2, Mix(BODY_MIX.emphasis | {"idle": 0.5}, {}))

    def network(self, design: str, updates: int, left_out: int | None) -> nn.Module:
        name = f"{design}-{updates}-without-{left_out}"
        return self.kept(name, lambda: fit(design, self.clips(), updates, left_out))

    def held_out_pulses(self, design: str, updates: int, fold: int) -> dict[str, Floats]:
        """The pulse of each recording in the fold, from a network fitted without its people."""

        def make() -> dict[str, Floats]:
            network = self.network(design, updates, fold)
            rows = [row for row in self.rows if int(row["fold"]) == fold]
            return {row["id"]: _pulse(network, read_signal(row)) for row in rows}

        return self.kept(f"{design}-{updates}-pulses-{fold}", make)

    def kept(self, name: str, make: Callable[[], Kept]) -> Kept:
        file = self.folder / f"{self.part}-{name}.pickle"
        if not file.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            file.write_bytes(pickle.dumps(make()))
            print(f"Made {file.name}", flush=True)
        return pickle.loads(file.read_bytes())


def _pulse(network: nn.Module, signal: Signal) -> Floats:
    motion = split_motion(signal)
    return pulse_of(network, describe(motion))[: len(motion)]


def _relabel(read: list[tuple[Row, Example]]) -> list[tuple[Row, Example]]:
    on_bounce = [
        (row, labels.aligned(row, each, labels.bounce_pulse(each)) if len(each.steps_s) else each)
        for row, each in read
    ]
    draft = fit(SHIPPED_DESIGN, draw_clips(on_bounce, DRAFT_CLIPS, 0, BODY_MIX), DRAFT_UPDATES)

    def placed(row: Row, example: Example) -> Example:
        if row["true_steps"] == "0":
            return example
        pulse = _pulse(draft, Signal(GRID_HZ, example.acc))
        if len(example.steps_s):
            return labels.aligned(row, labels.synchronised(example, pulse), pulse)
        return labels.timed(row, example, pulse)

    return [(row, placed(row, example)) for row, example in read]
