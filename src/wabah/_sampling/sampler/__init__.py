"""From a density to its draws."""
