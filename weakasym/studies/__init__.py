"""Studies made of several runs: comparisons, convergence, diagnoses and sweeps."""
