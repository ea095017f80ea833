"""Static HTML reports and sessions' plots."""
