"""Fit a published method's thresholds to sessions whose steps somebody counted."""
