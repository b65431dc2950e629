"""Exact solutions, norms, entropy, convergence and comparison."""
