"""A run's configuration and the equipment register."""
