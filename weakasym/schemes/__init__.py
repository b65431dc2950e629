"""Limiters and numerical fluxes, each written once as a symbolic stencil."""
