"""Global sensitivity: PRCC and Sobol's indices."""
