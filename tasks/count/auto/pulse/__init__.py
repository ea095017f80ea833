"""Find steps in acceleration with a fitted network, whose output is a pulse: a bump at each step.

The stages, in order: parts, motion, features, network, peaks. `steps` runs them.
"""
