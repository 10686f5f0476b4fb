"""Measurement models and their evaluation."""
