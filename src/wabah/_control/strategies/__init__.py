"""The comparison of sets of controls."""
