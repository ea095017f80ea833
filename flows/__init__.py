"""Prefect flows. They only arrange tasks."""
