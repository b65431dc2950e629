"""The flux of a system where two media meet, from each side's own waves.

The flux is continuous there, and its jump splits into waves that run left in the left medium and
right in the right one (Bale, LeVeque, Mitran and Rossmanith, 2002). With P⁻ and P⁺ the projections
on those waves, (P⁻_L + P⁺_R)·d = F_R − F_L, and the flux is F_L + P⁻_L·d. For sound this is the
formula with the two impedances. A central flux would couple one side's stiffness to the other's
mass, and blow up.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy

from weakasym.equations.riemann.central import central_flux
from weakasym.equations.waves.linear import Rows, solution, times
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Grouped, Lower, Upper, Where, clip


class Side(NamedTuple):
    """A state in its own medium: its fluxes, their Jacobian, and bounds on its wave speeds."""

    state: Sequence[Expr]
    fluxes: Sequence[Expr]
    jacobian: Rows
    slowest: Expr
    fastest: Expr


def two_sided_flux(left: Side, right: Side, least: Callable[[Sequence[Expr]], Expr]) -> list[Expr]:
    """Return the flux. `least` gives the least of a state's positive quantities.

    The waves are linearized. Where they turn round at the face, or would leave a state that is not
    admissible, the flux is Rusanov's.
    """
    signs = _sign_matrix(left), _sign_matrix(right)
    size = len(left.state)
    matrix = [
        [int(i == j) + (signs[1][i][j] - signs[0][i][j]) / 2 for j in range(size)]
        for i in range(size)
    ]
    split = solution(matrix, [b - a for a, b in zip(left.fluxes, right.fluxes, strict=True)])
    leftward = [Grouped((d - s) / 2) for d, s in zip(split, times(signs[0], split), strict=True)]
    fluxes = [flux + wave for flux, wave in zip(left.fluxes, leftward, strict=True)]

    speed = Upper(
        Upper(Upper(left.fastest, right.fastest), TINY), -Lower(left.slowest, right.slowest)
    )
    beside = [
        [
            u + inward * (flux - own) / speed
            for u, flux, own in zip(s.state, fluxes, s.fluxes, strict=True)
        ]
        for s, inward in ((left, -1), (right, 1))
    ]
    is_sonic = Lower(left.slowest * right.slowest, left.fastest * right.fastest) + TINY
    is_usable = Lower(is_sonic, Lower(*map(least, beside)))
    viscous = [speed * (b - a) for a, b in zip(left.state, right.state, strict=True)]
    rusanov = central_flux(left.fluxes, right.fluxes, viscous)
    return [Where(is_usable, a, b) for a, b in zip(fluxes, rusanov, strict=True)]


def _sign_matrix(side: Side) -> Rows:
    """Return the polynomial of first degree in the Jacobian that is sign(λ) at the outer speeds.

    It needs no eigenvectors, and is the matrix's sign for two waves, or if all go one way.
    """
    low, high = (clip(speed / TINY, -1, 1) for speed in (side.slowest, side.fastest))
    slope = Grouped((high - low) / Upper(side.fastest - side.slowest, TINY))
    shift = Grouped(low - slope * side.slowest)
    return [
        [Grouped(slope * entry + shift * sympy.Integer(i == j)) for j, entry in enumerate(row)]
        for i, row in enumerate(side.jacobian)
    ]
