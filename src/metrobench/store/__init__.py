"""The run file, its journal, and recovery."""
