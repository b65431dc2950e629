"""Bounds on a plane, from those along its two axes."""
