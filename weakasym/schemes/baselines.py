"""Classical first-order schemes, for comparison.

Godunov's and Rusanov's fluxes take an extremum over all states between two neighbours. It is
reached at one of the two, or at one of a few special states that the kernel gets as constants.
"""

from dataclasses import dataclass
from functools import reduce
from typing import ClassVar

import sympy

from weakasym.equations.law import Law
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, Lower, Upper, Where, clip, variable
from weakasym.schemes.base import Scheme, Variant
from weakasym.schemes.face_flux import fastest_wave
from weakasym.schemes.stencil import RATIO, Stencil


def special_state(index: int) -> sympy.Symbol:
    """Return the symbol of a state at which H, or H′, may have an extremum."""
    return variable(f"special{index}")


def _candidates(stencil: Stencil, points: int) -> list[list[Expr]]:
    left, right = ([u(n) for u in stencil.state] for n in (0, 1))
    low, high = Lower(left[0], right[0]), Upper(left[0], right[0])
    return [left, right, *([clip(special_state(i), low, high)] for i in range(points))]


def _central(stencil: Stencil, viscosity: Expr) -> Stencil:
    law = stencil.law
    left, right = ([u(n) for u in stencil.state] for n in (0, 1))
    fluxes = law.fluxes if law.is_system else (law.transported,)
    return stencil.close(
        [
            (stencil.at_face(flux, left) + stencil.at_face(flux, right) - viscosity * u.jump(0)) / 2
            for u, flux in zip(stencil.state, fluxes, strict=True)
        ]
    )


@dataclass(frozen=True)
class Godunov(Scheme):
    """The flux of the exact Riemann solution, convex or not."""

    _name: ClassVar[str] = "godunov"

    def _stencil(self, law: Law, variant: Variant) -> Stencil:
        if law.is_system or law.flux_context:
            raise InputError("Godunov's scheme needs a scalar flux of u alone; use 'rusanov'.")
        stencil = Stencil(law)
        values = [stencil.flux_of(v) for (v,) in _candidates(stencil, variant.points)]
        rising = stencil.state[0].jump(0)
        return stencil.close([Where(rising, reduce(Lower, values), reduce(Upper, values))])


@dataclass(frozen=True)
class Rusanov(Scheme):
    """The central flux, with the local wave speed as viscosity."""

    _name: ClassVar[str] = "rusanov"

    def _stencil(self, law: Law, variant: Variant) -> Stencil:
        stencil = Stencil(law)
        return _central(stencil, fastest_wave(stencil, *_candidates(stencil, variant.points)))


@dataclass(frozen=True)
class LaxFriedrichs(Scheme):
    """The central flux, with the grid speed ε/dt as viscosity."""

    _name: ClassVar[str] = "lax-friedrichs"

    def _stencil(self, law: Law, variant: Variant) -> Stencil:
        return _central(Stencil(law), 1 / RATIO)
