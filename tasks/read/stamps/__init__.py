"""Time stamps in any spelling, to nanoseconds."""
