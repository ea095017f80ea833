"""The stages in order, from motion to a verdict on every candidate step."""

from dataclasses import dataclass

import numpy as np

from tasks.common.signal import Floats
from tasks.count.auto.body.bouts import Mask, choose_steps
from tasks.count.auto.body.cadence import Track, gather_evidence, score_cadences, track_cadence
from tasks.count.auto.body.candidates import Candidates, place_candidates
from tasks.count.auto.body.motion import Motion
from tasks.count.auto.body.network import Model
from tasks.count.auto.body.walking import describe_candidates


@dataclass(frozen=True)
class Analysis:
    motion: Motion
    track: Track
    candidates: Candidates
    log_odds: Floats  # that each candidate is a step
    is_step: Mask

    @property
    def times_s(self) -> Floats:
        return self.motion.times_s(self.candidates.samples)


def analyse(motion: Motion, model: Model) -> Analysis:
    """`motion` must have a frame."""
    evidence = gather_evidence(motion)
    track = track_cadence(score_cadences(evidence, model.cadence), motion.spans)
    candidates = place_candidates(motion, track)
    features = describe_candidates(motion, evidence, track, candidates)
    log_odds = model.walking(features).astype(np.float64)
    return Analysis(motion, track, candidates, log_odds, choose_steps(motion, candidates, log_odds))
