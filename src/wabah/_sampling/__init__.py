"""The Bayesian fit, and what its draws are carried on to."""
