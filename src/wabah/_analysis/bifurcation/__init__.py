"""The equilibria as one parameter varies."""
