"""From the two states at a face to its flux."""
