"""The time steppers: fixed explicit steps, RKL2, and SciPy's solvers."""
