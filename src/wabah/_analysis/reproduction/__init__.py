"""R0: its value, its formula, and how it depends on the parameters."""
