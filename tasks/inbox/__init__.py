"""From the files in an inbox to commits in the lake."""
