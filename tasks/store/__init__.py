"""Results into the lake."""
