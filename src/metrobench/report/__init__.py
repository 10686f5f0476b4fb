"""Results for people: rounding, plots, HTML and tables."""
