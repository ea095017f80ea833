"""What every stage shares: signals, spools, compiled kernels and worker processes."""
