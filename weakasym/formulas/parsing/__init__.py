"""Typed formulas and SymPy input: reading them, and writing them back."""
