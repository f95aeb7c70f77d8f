"""Figures, from descriptions that are plain data."""
