"""Static HTML reports and session pictures."""
