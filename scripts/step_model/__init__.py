"""Fit and cross-validate the networks of the default counter."""
