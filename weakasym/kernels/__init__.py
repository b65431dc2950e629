"""Stencil to NumPy or Numba source, and the cache of compiled kernels."""
