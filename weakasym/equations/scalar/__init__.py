"""What can be known of a scalar flux: its speeds, their ranges, and where it turns."""
