"""Fit the learned methods on a lake's left and right feet, and measure them on unseen people."""
