"""Which uploads there are, and whose: folders and sessions.csv."""
