"""The statistics of a study, which the cohort page and `export summary` share."""
