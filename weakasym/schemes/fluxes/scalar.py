"""E-fluxes (Osher, 1984) of a scalar law: at most H on [a, b], or at least H on [b, a]."""

from functools import reduce

from weakasym.equations.riemann.godunov import godunov_flux
from weakasym.formulas.nodes import Expr, Grouped, Lower, Magnitude, Upper, Upwind, Where, variable
from weakasym.schemes.faces import FaceFlux, FaceStates
from weakasym.schemes.fields import special_states
from weakasym.schemes.stencil import Stencil

EXTRA_K = variable("extra_k")


def godunov(stencil: Stencil, states: FaceStates) -> FaceFlux:
    """Return the flux of the exact Riemann solution (Godunov, 1959), convex or not."""
    (a,), (b,), turning = states.left, states.right, special_states(stencil.variant.points)
    return FaceFlux.conservative([godunov_flux(stencil.flux_of, a, b, turning)])


def cheapest_e_flux(stencil: Stencil, states: FaceStates) -> FaceFlux:
    """Return the upwind flux where that is enough, and else the three-point flux or Godunov's."""
    (a,), (b,), variant = states.left, states.right, stencil.variant
    if variant.direction:
        return FaceFlux.conservative([stencil.flux_of(a if variant.direction > 0 else b)])
    if states.is_lazy:
        return FaceFlux.conservative([_upwind_flux(stencil, Grouped(a), Grouped(b))])
    if variant.points:
        return godunov(stencil, states)
    return FaceFlux.conservative([_three_point_flux(stencil, a, b)])


def _upwind_flux(stencil: Stencil, a: Expr, b: Expr) -> Expr:
    """Return H at the upwind state, where the waves of both cells run one way."""
    speed = stencil.law.wave_speeds[0]
    speeds = [stencil.at_face(speed, state) for state in (stencil.cell, stencil.next_cell)]
    sonic = _three_point_flux(stencil, a, b)
    return Upwind(*speeds, stencil.flux_of(a), stencil.flux_of(b), sonic)


def _three_point_flux(stencil: Stencil, a: Expr, b: Expr) -> Expr:
    """Return H(û) − (b − a)(k + |f(û)|/2), for a small k that three states show to be enough.

    Each bound on H gives a k, and the flux can be written as that bound, with no division.
    """
    jump, middle, convexity = b - a, (a + b) / 2, stencil.variant.convexity
    at_a, at_middle, at_b = (stencil.flux_of(v) for v in (a, middle, b))
    if not convexity:
        values = (at_a, at_b, at_middle)
        return Where(jump, reduce(Lower, values), reduce(Upper, values)) - EXTRA_K * jump
    slopes = [stencil.at_face(stencil.law.wave_speeds[0], [v]) for v in (a, middle, b)]
    # Where a convex or concave flux spreads the states apart, its tangents bound it.
    tangents = (
        at_a + Lower(slopes[0], 0) * jump,
        at_middle - Magnitude(slopes[1]) * jump / 2,
        at_b - Upper(slopes[2], 0) * jump,
    )
    if convexity > 0:
        return Where(jump, reduce(Upper, tangents), Upper(at_a, at_b))
    return Where(jump, Lower(at_a, at_b), reduce(Lower, tangents))
