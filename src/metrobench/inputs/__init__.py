"""Reading what people type: encodings, YAML, numbers, units and dates."""
