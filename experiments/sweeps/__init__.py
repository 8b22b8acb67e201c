"""Re-optimising over ranges of parameters."""
