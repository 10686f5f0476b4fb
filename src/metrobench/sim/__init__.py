"""Couples pyvisa-sim devices to a bench, in this process or served on loopback."""
