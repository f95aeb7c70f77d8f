"""Local stability of each equilibrium."""
