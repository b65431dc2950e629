"""Estimates of an error from finer runs."""
