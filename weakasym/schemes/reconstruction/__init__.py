"""From cell averages to the states on both sides of a face."""
