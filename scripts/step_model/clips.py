"""Draw varied clips from the examples, once, for every fit to share."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from scripts.step_model import augment, simulate
from scripts.step_model.examples import Example
from scripts.step_model.recordings import Row, on_leg
from tasks.count.auto.pulse.features import RHYTHM_CHANNELS, SHAPE_CHANNELS, describe
from tasks.count.auto.pulse.motion import FRAME_SAMPLES, GRID_HZ, Motion, split_motion
from tasks.count.auto.pulse.peaks import BUMP_SAMPLES

CLIP_FRAMES = 80
CLIP_SAMPLES = CLIP_FRAMES * FRAME_SAMPLES
CLIP_S = CLIP_SAMPLES / GRID_HZ
NO_FOLD = -1


@dataclass(frozen=True)
class Mix:
    # A group of real recordings is drawn by the root of its length, times this for its kind.
    emphasis: dict[str, float]
    simulated_pct: dict[str, float]  # by the function's name in `simulate`
    both_feet: bool = True
    plain: bool = False  # Only the pace and the device are varied.


BODY_MIX = Mix(
    {"daily": 2.6, "handled": 2.0, "walk": 1.0, "run": 1.1, "idle": 1.4, "exercise": 1.0},
    {
        "walk": 3.5, "stroll": 1.5, "run": 1.5, "pedal": 3, "rock": 2, "exercise": 1.5,
        "ride": 1.5, "shake": 1, "jump": 0.4, "hop": 0.6, "skip": 0.8, "clap": 1, "jolts": 1.5,
    },
)  # fmt: skip
# Made-up starts and stops blur what real ones look like, so these clips keep their own.
PLAIN_MIX = Mix(
    {"daily": 9.0, "handled": 3.5, "walk": 1.0, "run": 0.5, "idle": 3.0, "exercise": 1.8},
    {},
    plain=True,
)
LEG_MIX = Mix(
    {"daily": 7.0, "walk": 3.0, "run": 3.0, "idle": 0.4, "exercise": 0.7, "elsewhere": 0.3},
    {
        "leg": 8,
        "pedal": 2,
        "crank": 1.5,
        "exercise": 1,
        "ride": 1,
        "shake": 1.5,
        "hop": 0.5,
        "jolts": 1,
    },
    both_feet=False,
)


@dataclass(frozen=True)
class Clips:
    shape: np.ndarray  # (clips, samples, channels)
    rhythm: np.ndarray  # (clips, frames, channels)
    bumps: np.ndarray  # (clips, samples); negative where the truth is not known
    folds: np.ndarray  # (clips,) of the people in the clip; NO_FOLD if it is simulated
    plain: np.ndarray  # (clips,) as in its Mix


def kind_of(row: Row) -> str:
    activity = row["activity"]
    if activity in ("none_cycling", "none_jumping", "none_rowing", "none_clapping"):
        return "exercise"
    if activity.startswith("none_"):
        return "idle"
    if activity in ("semi_structured", "irregular", "free_living"):
        return "daily"
    if row["dataset"] == "brajdic" and activity == "walk":
        return "handled"  # The phone is put away before the walk, and taken out after it.
    return activity if activity in ("run", "elsewhere") else "walk"


def draw_clips(labelled: list[tuple[Row, Example]], count: int, seed: int, mix: Mix) -> Clips:
    rng = np.random.default_rng(seed)
    usable = [each for each in labelled if len(each[1].steps_s) or each[0]["true_steps"] == "0"]
    idle = defaultdict(list)
    for row, example in usable:
        if kind_of(row) == "idle":
            idle[int(row["fold"])].append(example)
    simulated = np.array(list(mix.simulated_pct.values())) / 100
    shares = np.append(_shares(usable, mix) * (1 - simulated.sum()), simulated)
    clips = Clips(
        np.zeros((count, CLIP_SAMPLES, SHAPE_CHANNELS), np.float16),
        np.zeros((count, CLIP_FRAMES, RHYTHM_CHANNELS), np.float16),
        np.zeros((count, CLIP_SAMPLES), np.float16),
        np.full(count, NO_FOLD),
        np.full(count, mix.plain),
    )
    for index, source in enumerate(rng.choice(len(shares), count, p=shares)):
        if source < len(usable):
            row, example = usable[source]
            clips.folds[index] = fold = int(row["fold"])
            example = _piece(rng, example)
            if mix.plain:
                example = augment.change_pace(rng, example, rng.uniform(0.86, 1.14), may_limp=False)
            else:
                example = _vary(rng, row, example, idle[fold])
        else:
            example = getattr(simulate, list(mix.simulated_pct)[source - len(usable)])(rng)
            if len(example.steps_s) and rng.random() < 0.5:
                example = _in_bouts(rng, example, [simulate.ride(rng)])
        _store(rng, example, clips, index, mix)
    return clips


def _shares(labelled: list[tuple[Row, Example]], mix: Mix) -> np.ndarray:
    groups = [(row["dataset"], row["placement"], kind_of(row)) for row, _ in labelled]
    seconds = np.array([len(example.acc) / GRID_HZ for _, example in labelled])
    shares = np.sqrt(seconds)
    for group in set(groups):
        members = np.array([each == group for each in groups])
        shares[members] *= (
            mix.emphasis[group[2]] * np.sqrt(seconds[members].sum()) / shares[members].sum()
        )
    return shares / shares.sum()


def _piece(rng: Generator, example: Example, length_s: float = 1.25 * CLIP_S) -> Example:
    # Overshoot, so that real starts and stops are drawn as often as the middle.
    latest_s = max(example.times_s[-1] - length_s, 0)
    start_s = np.clip(rng.uniform(-length_s / 3, latest_s + length_s / 3), 0, latest_s)
    return example.cut(start_s, start_s + length_s)


def _vary(rng: Generator, row: Row, example: Example, idle: list[Example]) -> Example:
    kind = kind_of(row)
    if row["activity"] == "none_jumping" and rng.random() < 0.5:
        example = augment.jump_unevenly(rng, example)
    elif rng.random() < 0.8:
        # Slow walkers hardly swing their arms, so a much slowed wrist would be unreal.
        slowest = 0.55 if kind in ("walk", "handled") and row["placement"] != "wrist" else 0.75
        narrow = row["activity"] in ("run", "none_jumping") or rng.random() < 0.5
        speed = simulate.log_uniform(rng, *((0.87, 1.17) if narrow else (slowest, 1.3)))
        if row["activity"] == "none_jumping":
            speed = min(speed, 1 / speed)  # any quicker, and it is running on the spot
        example = augment.change_pace(rng, example, speed, may_limp=kind != "run")
    if rng.random() < 0.4:
        example = augment.change_carriage(rng, example)
    if kind == "idle" and rng.random() < 0.15:
        example = augment.louder(rng, example)
    if len(example.steps_s) <= 12:
        return example
    if rng.random() < 0.15:
        example = augment.add_leg_motion(rng, example)
    if rng.random() < 0.22:
        example = augment.add_gestures(rng, example, _piece(rng, idle[rng.integers(len(idle))]))
    if kind == "run" and not on_leg(row) and rng.random() < 0.4:
        example = augment.land_unevenly(rng, example)
    if kind != "run" and row["placement"] in ("waist", "pocket", "neck") and rng.random() < 0.1:
        return augment.shuffle(rng, example)
    chance = 1 if kind == "daily" else rng.random()
    if chance < 0.15:
        return augment.add_turns(rng, example)
    return _in_bouts(rng, example, idle) if chance < 0.3 else example


def _in_bouts(rng: Generator, walk: Example, idle: list[Example]) -> Example:
    """Short bouts of the walk, with pauses between."""
    rest = _piece(rng, idle[rng.integers(len(idle))])
    pieces = [augment.pause(rng, rest)]
    for _ in range(3):
        pieces += [augment.short_bout(rng, walk), augment.pause(rng, rest)]
    return augment.join(pieces)


def _store(rng: Generator, example: Example, clips: Clips, index: int, mix: Mix) -> None:
    # A short file gives no context.
    length_s = rng.uniform(3, 15) if rng.random() < 0.1 else CLIP_S
    example = _piece(rng, example, length_s)
    # False steps come most easily from a poor device.
    poorness = (0.7 if len(example.steps_s) else 1.5) if mix.plain else 1.0
    motion = split_motion(augment.record(rng, example, poorness))
    features = describe(motion)
    if mix.both_feet and not motion.has_gravity:
        example = _on_apparent_bounce(example, motion)
    frames = min(features.rhythm.shape[1], CLIP_FRAMES)
    first = rng.integers(CLIP_FRAMES - frames + 1)
    start, samples = first * FRAME_SAMPLES, frames * FRAME_SAMPLES
    clips.shape[index, start : start + samples] = features.shape[:, :samples].T
    clips.rhythm[index, first : first + frames] = features.rhythm[:, :frames].T
    bumps = np.exp(-0.5 * (_samples_from(example.steps_s, samples) / BUMP_SAMPLES) ** 2)
    bumps[_samples_from(example.unsure_s, samples) < 0.3 * GRID_HZ] = -1
    clips.bumps[index, start : start + samples] = bumps


def _on_apparent_bounce(example: Example, motion: Motion) -> Example:
    """Without gravity, up may be taken for down. The labels then move by half a step, or else
    the network would hedge with two weak bumps a step."""
    if len(example.steps_s) < 3:
        return example
    half_s = np.median(np.diff(example.steps_s)) / 2
    at_steps, between = (
        np.interp((example.steps_s + shift_s) * GRID_HZ, np.arange(len(motion)), motion.bounce)
        for shift_s in (0, half_s)
    )
    upside_down = between.mean() > at_steps.mean()
    return replace(example, steps_s=example.steps_s + half_s) if upside_down else example


def _samples_from(marks_s: np.ndarray, samples: int) -> np.ndarray:
    """Each sample's distance from the nearest mark."""
    return np.abs(np.arange(samples)[:, None] - marks_s * GRID_HZ).min(axis=1, initial=1e3)
