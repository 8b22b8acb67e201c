"""Closed forms, quadrature and the optimiser. Nothing here imports `sim`."""
