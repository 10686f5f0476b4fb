"""Per set-up: true values and noise in YAML, and the physics."""
