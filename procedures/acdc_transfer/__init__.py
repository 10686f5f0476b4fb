"""Ac-dc current transfer between two thermal converters, with dc reversal."""
