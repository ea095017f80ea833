"""From the journal to sessions, and what a run has to do about them."""
