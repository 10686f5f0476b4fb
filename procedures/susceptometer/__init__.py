"""Susceptibility and permanent polarisation of a weight, by the susceptometer method."""
