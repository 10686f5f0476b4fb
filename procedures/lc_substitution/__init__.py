"""Inductance or capacitance by substitution on an LCR meter."""
