"""The audit of any paper, from a model file with its claims and published numbers."""
