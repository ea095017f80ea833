"""Counting with no lake: `footfall count` and the Python interface."""
