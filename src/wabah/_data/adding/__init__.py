"""From rows to observations: adding rows, columns and periods, and taking rises."""
