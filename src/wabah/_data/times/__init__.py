"""From the cells of time to periods of model time."""
