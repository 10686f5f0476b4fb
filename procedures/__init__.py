"""One folder per measurement."""
