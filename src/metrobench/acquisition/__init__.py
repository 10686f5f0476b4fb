"""Configuration, equipment register, procedure base and run engine."""
