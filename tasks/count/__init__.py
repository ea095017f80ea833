"""Signals to steps, a module per method."""
