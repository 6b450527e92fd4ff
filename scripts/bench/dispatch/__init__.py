"""The benchmarks of a dispatcher's work on a plan that is already made."""
