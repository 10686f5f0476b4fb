"""One result for each item and point, from many runs."""
