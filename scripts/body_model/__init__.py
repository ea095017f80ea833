"""Refit the body counter's model: python -m scripts.body_model --help."""
