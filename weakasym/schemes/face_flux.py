"""The no-flow flux between two reconstructed states, with k chosen at each face."""

from collections.abc import Sequence
from functools import reduce

from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, variable
from weakasym.schemes.no_flow import no_flow_flux
from weakasym.schemes.stencil import NONCONVEX, Stencil

EXTRA_K = variable("extra_k")


def face_fluxes(stencil: Stencil, left: Sequence[Expr], right: Sequence[Expr]) -> list[Expr]:
    """Return each component's flux, given the states on the two sides of the face j+½."""
    middle = [(a + b) / 2 for a, b in zip(left, right, strict=True)]
    if stencil.law.is_system:
        speed = stencil.at_face(stencil.law.speed, middle)
        k = (fastest_wave(stencil, left, middle, right) - Magnitude(speed)) / 2
        return [no_flow_flux(a, b, speed, k) for a, b in zip(left, right, strict=True)]
    # With û the mean, the no-flow flux is H(û) − (b − a)(k + |f(û)|/2). The least k that gives
    # the E-flux inequality at v = a, û and b turns it into an extremum of three flux values.
    (a,), (b,) = left, right
    values = [stencil.flux_of(v) for v in (a, b, *middle)]
    extremum = Where(b - a, reduce(Lower, values), reduce(Upper, values))
    return [extremum - Where(NONCONVEX, EXTRA_K, 0) * (b - a)]


def fastest_wave(stencil: Stencil, *states: Sequence[Expr]) -> Expr:
    """Return the largest size of a characteristic speed at any of the states."""
    law = stencil.law
    speeds = (law.wave_speed, law.speed) if law.is_system else (law.wave_speed,)
    return reduce(Upper, (Magnitude(stencil.at_face(s, u)) for u in states for s in speeds))
