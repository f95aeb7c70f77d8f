"""What the model is: its processes, populations and infected compartments."""
