"""Example budget files."""
