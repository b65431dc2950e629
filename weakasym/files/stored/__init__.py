"""Stored runs: their format, and its migrations."""
