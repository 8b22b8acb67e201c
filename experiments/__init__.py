"""Sweeps, ready-made studies and benchmarks."""
