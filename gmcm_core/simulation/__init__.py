"""Simulated tables with a known truth, for the examples, lessons, tests and benchmarks."""
