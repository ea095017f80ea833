"""Which of a table's columns hold what, and gathering them by sensor."""
