"""Testing a user's own formulas against the simulation."""
