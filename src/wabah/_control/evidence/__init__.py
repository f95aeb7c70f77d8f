"""Whether a plan is optimal."""
