"""What is asked of a study as a whole."""
