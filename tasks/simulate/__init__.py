"""Simulated recordings, for the demo, the tests and the benchmarks. No evidence of accuracy."""
