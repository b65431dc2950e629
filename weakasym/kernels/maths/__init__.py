"""Elementary functions and tables on vectors of cells."""
