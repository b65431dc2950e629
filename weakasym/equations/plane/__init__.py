"""A problem on a rectangle: one model for the lines along each axis."""
