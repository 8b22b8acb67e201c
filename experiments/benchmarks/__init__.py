"""Speed and memory against their targets: `python -m experiments.benchmarks [NAME...]`."""
