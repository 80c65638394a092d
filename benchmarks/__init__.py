"""Whole-process timings beside the peers; see docs/benchmarks.md."""
