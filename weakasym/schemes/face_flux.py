"""The no-flow flux between two reconstructed states, with k chosen at each face."""

from collections.abc import Sequence
from functools import reduce

from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, variable
from weakasym.schemes.stencil import Stencil

EXTRA_K = variable("extra_k")


def three_point_flux(stencil: Stencil, a: Expr, b: Expr, convexity: int) -> Expr:
    """Return H(û) − (b − a)(k + |f(û)|/2), for a small k that three states show to be enough.

    It is an E-flux if it is at most H on [a, b], or at least H on [b, a]. So each bound on H
    gives a k, and the flux can be written as that bound, with no division.
    """
    jump, middle = b - a, (a + b) / 2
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


def fastest_wave(stencil: Stencil, *states: Sequence[Expr]) -> Expr:
    """Return the largest size of a characteristic speed at any of the states."""
    speeds = stencil.law.wave_speeds
    return reduce(Upper, (Magnitude(stencil.at_face(s, u)) for u in states for s in speeds))


def rusanov_fluxes(stencil: Stencil) -> list[Expr]:
    """Return Rusanov's flux between the two cells, which keeps the bounds that the law keeps."""
    left, right = ([u(n) for u in stencil.state] for n in (0, 1))
    middle = [(a + b) / 2 for a, b in zip(left, right, strict=True)]
    speed = fastest_wave(stencil, left, middle, right)
    return [
        (stencil.at_face(flux, left) + stencil.at_face(flux, right) - speed * u.jump(0)) / 2
        for u, flux in zip(stencil.state, stencil.law.moving_fluxes, strict=True)
    ]
