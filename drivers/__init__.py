"""One file per instrument model."""
