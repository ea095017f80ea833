"""The work of the pipeline, as plain functions with a subpackage per stage."""
