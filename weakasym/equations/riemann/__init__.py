"""Riemann solvers: the flux between two states, as formulas. Laws, ends and schemes share them."""
