"""Deterioration laws from a storage trial."""
