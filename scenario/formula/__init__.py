"""Formulas as data: parsed into a tree, and never executed as code."""
