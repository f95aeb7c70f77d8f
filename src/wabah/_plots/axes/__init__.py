"""What stands around the curves: ticks, legends, annotations, and their places on the page."""
