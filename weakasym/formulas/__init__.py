"""Formulas: typed text, SymPy input and Python functions as one kind of expression."""
