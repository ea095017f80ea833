"""Uploads to raw recordings, a module per format."""
