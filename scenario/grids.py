"""Cutting a stretch of time into cells."""

import numpy as np

from scenario.base import Array


def grid(knots: Array, start: float, end: float, cells: int = 1) -> Array:
    """Equal cells from `start` to `end`, cut again at the knots between."""
    inside = knots[(knots > start) & (knots < end)]
    even = np.linspace(start, end, cells + 1) if cells > 1 else np.array([start, end])
    return np.unique(np.concatenate([even, inside]))


def midpoints(edges: Array) -> Array:
    return (edges[:-1] + edges[1:]) / 2
