"""Raw recordings to SI units on a rebuilt, monotonic clock."""
