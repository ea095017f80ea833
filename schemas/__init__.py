"""Each table and the settings, declared once."""
