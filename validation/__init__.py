"""Comparisons, the paper audit, the formula checker and their reports."""
