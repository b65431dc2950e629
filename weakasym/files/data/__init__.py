"""Initial data, tables and other solvers' output, from the columns of a file of any format."""
