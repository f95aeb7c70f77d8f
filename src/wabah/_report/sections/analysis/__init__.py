"""What follows from the equations alone."""
