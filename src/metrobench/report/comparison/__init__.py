"""A comparison as text, tables and plots."""
