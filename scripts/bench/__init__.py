"""Benchmarks. Run one from `scripts/` as `python -m bench.NAME`; docs/benchmarks.md lists them."""
