"""Simulating a model file: its phases and jumps as processes, and its unknowns by shooting."""
