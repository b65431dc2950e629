"""A problem as plain data, and back: for problem files, flags and stored runs."""
