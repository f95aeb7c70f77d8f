"""The states at rest, in numbers and as formulas."""
