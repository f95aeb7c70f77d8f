"""The problem in standard form, a plan of controls, and the trajectory that it leads to."""
