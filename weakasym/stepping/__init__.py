"""The semidiscretization, time steppers, `solve` and its result."""
