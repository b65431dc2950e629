"""Print a stencil as Python source, for NumPy or for the compiler."""
