"""Demand laws from a history of sales."""
