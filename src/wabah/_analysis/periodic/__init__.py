"""R0 where the rates have seasons, or events come back."""
