"""Count one leg's steps from a sensor on its foot or ankle.

A leg rests once a stride. So the signal is cut at its rests into movements, each movement is
judged among its neighbours, and those that are steps are timed at their landing.
"""

from tasks.count.auto.leg.count import count_leg

__all__ = ["count_leg"]
