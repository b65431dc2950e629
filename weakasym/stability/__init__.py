"""Ranges of functions, limiter constants, stability bounds and counterexamples."""
