"""The central flux, of which Rusanov's (1961) and Lax and Friedrichs's (1954) are cases."""

from collections.abc import Sequence

from weakasym.formulas.nodes import Expr


def central_flux(
    left_fluxes: Sequence[Expr], right_fluxes: Sequence[Expr], viscous: Sequence[Expr]
) -> list[Expr]:
    """Return (F_L + F_R − Q·Δu)/2, given the `viscous` terms Q·Δu."""
    return [(a + b - q) / 2 for a, b, q in zip(left_fluxes, right_fluxes, viscous, strict=True)]
