"""HTML templates and their style sheet."""
