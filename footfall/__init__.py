"""Footfall: step counts from raw motion-sensor files."""
