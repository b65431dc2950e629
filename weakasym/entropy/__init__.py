"""Kruzhkov's inequality, and the verdict on it."""
