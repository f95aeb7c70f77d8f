"""Positivity, and the region that no solution leaves."""
