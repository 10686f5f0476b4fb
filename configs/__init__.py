"""Commented example configurations."""
