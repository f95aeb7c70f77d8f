"""Numerical evidence: equilibria at other parameters, counterexamples and long runs."""
