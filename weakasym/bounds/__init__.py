"""The report on k and dt/ε, and the search for counterexamples."""
