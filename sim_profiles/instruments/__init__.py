"""A pyvisa-sim profile per model, and the replies that must be computed."""
