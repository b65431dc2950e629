"""Jumps of the medium: where they are, and what passes them."""
