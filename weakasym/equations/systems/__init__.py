"""General systems: what users type, and what SymPy derives from it."""
