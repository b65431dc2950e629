"""Exact algebra on rational functions, within a fixed amount of work."""
