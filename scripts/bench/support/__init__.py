"""What the benchmarks share. None of these is run by itself."""
