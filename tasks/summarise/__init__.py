"""Steps to bouts, gait measures and the rows of a session."""
