"""Inductance from capacitance and frequency, at parallel resonance."""
