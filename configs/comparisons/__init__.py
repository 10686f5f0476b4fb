"""Example comparisons, with their data."""
