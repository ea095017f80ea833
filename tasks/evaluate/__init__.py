"""Scoring methods against true counts."""
