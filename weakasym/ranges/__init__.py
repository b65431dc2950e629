"""Extrema of a function on an interval: exact, enclosed or sampled."""
