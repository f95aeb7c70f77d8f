"""How numbers and dates are spelled."""
