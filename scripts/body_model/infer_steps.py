"""Model-label the step times of a walk of which only the total is known."""

import numpy as np

from scripts.body_model.examples import Example
from tasks.common.signal import Signal
from tasks.count.auto.body import cadence
from tasks.count.auto.body.bouts import choose_steps
from tasks.count.auto.body.candidates import place_candidates
from tasks.count.auto.body.motion import FRAME_SAMPLES, GRID_HZ, local_rms, split_motion
from tasks.count.auto.body.network import Model
from tasks.count.auto.body.walking import describe_candidates

TOLERANCE = 0.07
# Leniency may add steps, but clear steps are never relabelled to meet a total.
BIASES = (0, -1, 1, 2, 3, 4, 5)


def infer_steps(example: Example, true_steps: int, model: Model) -> Example:
    """The total rules out the wrong octave and sets the threshold. No steps if it is not met."""
    motion = split_motion(Signal(GRID_HZ, example.acc))
    evidence = cadence.gather_evidence(motion)
    scores = cadence.score_cadences(evidence, model.cadence)
    size = local_rms(motion.bounce**2, round(GRID_HZ))[motion.frames]
    moving_s = (size > np.median(size) / 3).sum() * FRAME_SAMPLES / GRID_HZ
    octaves = np.log2(cadence.CADENCES_HZ * moving_s / true_steps)
    scores = scores + 2 - 30 * np.maximum(np.abs(octaves - 0.1) - 0.35, 0)
    track = cadence.track_cadence(scores, motion.spans)
    candidates = place_candidates(motion, track)
    log_odds = model.walking(describe_candidates(motion, evidence, track, candidates))
    times_s = motion.times_s(candidates.samples)
    choices = [choose_steps(motion, candidates, log_odds + np.float64(bias)) for bias in BIASES]
    chosen = min(choices, key=lambda steps: abs(steps.sum() - true_steps))
    if abs(chosen.sum() / true_steps - 1) > TOLERANCE:
        return example
    return Example(example.acc, times_s[chosen], times_s[choices[BIASES.index(1)] & ~chosen])
