"""Four-wire resistance, against a standard resistor in series, with current reversal."""
