"""The body counter's working, as charts."""

import numpy as np

from tasks.count.auto.body.analysis import Analysis
from tasks.count.auto.body.cadence import CADENCES_HZ
from tasks.count.method import Panel


def working_panels(analysis: Analysis) -> list[Panel]:
    motion, candidates, is_step = analysis.motion, analysis.candidates, analysis.is_step
    grid_s = motion.times_s(np.arange(len(motion.bounce)))
    at_s = analysis.times_s
    heights = np.interp(at_s, grid_s, motion.bounce)
    cadence_spm = 60 * CADENCES_HZ[analysis.track.bins[candidates.frames]]
    chance = 0.5 + 0.5 * np.tanh(analysis.log_odds / 2)
    return [
        Panel(
            "Vertical bounce and candidate steps",
            "m/s²",
            {"bounce": (grid_s, motion.bounce)},
            {
                "step": (at_s[is_step], heights[is_step]),
                "not a step": (at_s[~is_step], heights[~is_step]),
            },
        ),
        Panel(
            "Tracked cadence",
            "steps/min",
            {"cadence": (at_s, np.where(is_step, cadence_spm, np.nan))},
        ),
        Panel("Is the wearer walking?", "probability", {"walking": (at_s, chance)}),
    ]
