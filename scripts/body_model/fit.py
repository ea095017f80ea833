"""Draw varied examples and fit the two networks on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from scripts.body_model import augment, simulate
from scripts.body_model.descent import fit_network, mean_network
from scripts.body_model.examples import Example, Row
from scripts.body_model.infer_steps import infer_steps
from tasks.count.auto.body import cadence
from tasks.count.auto.body.candidates import place_candidates
from tasks.count.auto.body.motion import Motion, split_motion
from tasks.count.auto.body.network import Model, Network, Singles
from tasks.count.auto.body.walking import describe_candidates

CLIP_S = 30.0
# How often each source is drawn. The real ones are named by `_source_of`.
SHARES = {
    "phone": 16,
    "wrist": 15,
    "waist": 3,
    "free_living": 5,
    "idle": 31,
    "walk": 8,
    "run": 4,
    "pedal": 6,
    "rock": 4,
    "exercise": 5,
    "ride": 4,
    "shake": 2,
    "jump": 1,
    "jolts": 3,
}


def _source_of(row: Row) -> str:
    if row["activity"].startswith("none_"):
        return "idle"
    if row["activity"] == "free_living":
        return "free_living"
    return row["placement"] if row["placement"] in ("wrist", "waist") else "phone"


@dataclass(frozen=True)
class Pool:
    real: dict[str, list[Example]]

    @classmethod
    def of(cls, labelled: list[tuple[Row, Example]]) -> "Pool":
        real: dict[str, list[Example]] = {}
        for row, example in labelled:
            if len(example.steps_s) or _source_of(row) == "idle":
                # Long recordings are drawn more often, but not in proportion.
                copies = int(np.ceil(np.sqrt(example.times_s[-1] / CLIP_S)))
                real.setdefault(_source_of(row), []).extend([example] * copies)
        return cls(real)

    def clip(self, rng: Generator, source: str) -> Example:
        if source not in self.real:
            simulated: Example = getattr(simulate, source)(rng)
            return simulated
        example = self.real[source][rng.integers(len(self.real[source]))]
        # Overshoot, so that real starts and stops are drawn as often as the middle.
        latest_s = max(example.times_s[-1] - CLIP_S, 0)
        start_s = np.clip(rng.uniform(-CLIP_S / 2, latest_s + CLIP_S / 2), 0, latest_s)
        return example.cut(start_s, start_s + CLIP_S)

    def draw(self, rng: Generator, count: int) -> Iterator[tuple[Example, Motion]]:
        sources = [name for name in SHARES if name in self.real or hasattr(simulate, name)]
        shares = np.array([SHARES[name] for name in sources])
        for source in rng.choice(sources, count, p=shares / shares.sum()):
            example = self._vary(rng, source)
            if rng.random() < 0.12:  # a short file gives no context
                start_s = rng.uniform(0, max(example.times_s[-1] - 10, 0))
                example = example.cut(start_s, start_s + rng.uniform(4, 10))
            motion = split_motion(augment.record(rng, example))
            if len(motion.frames):
                yield example, motion

    def _vary(self, rng: Generator, source: str) -> Example:
        example, is_real = self.clip(rng, source), source in self.real
        walks = len(example.steps_s) > 12
        if is_real and rng.random() < 0.7:
            # Slow walkers hardly swing their arms, so a slowed wrist would be unreal.
            speed = simulate.log_uniform(rng, 0.58 if source in ("phone", "waist") else 0.7, 1.3)
            example = augment.change_pace(rng, example, speed)
        if is_real and rng.random() < 0.4:
            example = augment.change_carriage(rng, example)
        if is_real and not len(example.steps_s) and rng.random() < 0.15:
            example = augment.louder(rng, example)
        if not walks:
            return example
        if rng.random() < 0.2:
            example = augment.add_leg_motion(rng, example)
        if rng.random() < 0.15:
            example = augment.add_gestures(rng, example, self.clip(rng, "idle"))
        chance = rng.random()
        if chance < 0.25:
            return augment.add_turns(rng, example)
        if chance < 0.5:
            pieces = [augment.pause(rng, self.clip(rng, "idle"))]
            for _ in range(3):
                pieces.append(augment.short_bout(rng, example))
                pieces.append(augment.pause(rng, self.clip(rng, "idle")))
            return augment.join(pieces)
        return example


def fit_cadence(rng: Generator, pool: Pool, clips: int) -> Network:
    features, targets = [], []
    for example, motion in pool.draw(rng, clips):
        walking, cadence_hz = example.truth_at(motion.times_s(motion.frames))
        frames = np.flatnonzero((rng.random(len(walking)) < 0.2) & ~np.isnan(walking))
        evidence = cadence.gather_evidence(motion)
        bins_off = cadence.BINS_PER_OCTAVE * np.log2(cadence.CADENCES_HZ / cadence_hz[frames, None])
        target = np.exp(-0.5 * (bins_off / 0.7) ** 2) + 1e-9
        features.append(evidence.measures[frames].take(evidence.columns, axis=1))
        targets.append(target / target.sum(axis=1, keepdims=True) * walking[frames, None])
    return fit_network(
        rng, _stack(features), _stack(targets), (32, 16),
        epochs=8, batch_rows=64, decay=0.02, noise=0.05,
    )  # fmt: skip


def candidate_table(
    rng: Generator, pool: Pool, clips: int, network: Network
) -> tuple[Singles, Singles]:
    features, targets = [], []
    for example, motion in pool.draw(rng, clips):
        evidence = cadence.gather_evidence(motion)
        track = cadence.track_cadence(cadence.score_cadences(evidence, network), motion.spans)
        candidates = place_candidates(motion, track)
        walking, _ = example.truth_at(motion.times_s(candidates.samples))
        known = ~np.isnan(walking)
        features.append(describe_candidates(motion, evidence, track, candidates)[known, None])
        targets.append(walking[known, None])
    return _stack(features), _stack(targets)


def fit_walking(rng: Generator, features: Singles, targets: Singles) -> Network:
    """The mean of three fits: one alone is erratic on movement unlike any that it has seen."""
    fit = partial(fit_network, epochs=7, batch_rows=256, decay=0.1, noise=0.2)
    return mean_network([fit(rng, features.copy(), targets, (40, 12)) for _ in range(3)])


def fit_model(rng: Generator, pool: Pool, clips: int) -> Model:
    network = fit_cadence(rng, pool, clips)
    return Model(network, fit_walking(rng, *candidate_table(rng, pool, 3 * clips // 2, network)))


def fit_from(labelled: list[tuple[Row, Example]], seed: int, clips: int) -> Model:
    """Two quick fits model-label the walks that have only a total; the last fit is kept."""
    rng = np.random.default_rng(seed)
    pool = Pool.of(labelled)
    for _ in range(2):
        draft = fit_model(rng, pool, clips // 6)
        pool = Pool.of([(row, _with_steps(row, example, draft)) for row, example in labelled])
    return fit_model(rng, pool, clips)


def _with_steps(row: Row, example: Example, model: Model) -> Example:
    total = int(row["true_steps"])
    return infer_steps(example, total, model) if total and not len(example.steps_s) else example


def _stack(tables: list[np.ndarray]) -> Singles:
    return np.concatenate(tables, dtype=np.float32)
