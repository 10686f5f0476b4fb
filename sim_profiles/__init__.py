"""The far side of the wire: simulated instruments and benches."""
