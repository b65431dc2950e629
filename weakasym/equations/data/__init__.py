"""Initial data, and their cell averages."""
