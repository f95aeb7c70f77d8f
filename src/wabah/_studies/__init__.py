"""Opening a study, with the table that drives it."""
