"""The second-order scheme: limited linear reconstruction, with Hancock's one-step form."""

from dataclasses import dataclass
from functools import reduce
from typing import ClassVar

import sympy

from weakasym.equations.law import Law
from weakasym.formulas.nodes import Expr, Lower, Upper, clip, minmod, variable
from weakasym.schemes.base import Scheme, Variant
from weakasym.schemes.face_flux import face_fluxes
from weakasym.schemes.stencil import CELLS, RATIO, Field, Stencil

CAP = variable("cap")


def span(index: int) -> sympy.Symbol:
    """Return the symbol for the size of one component's range."""
    return variable(f"span{index}")


def limited(value: Expr, *bounds: Expr) -> Expr:
    """Cut `value` back to the smallest of `bounds`, or to 0 unless all have its sign."""
    return clip(value, Lower(reduce(Upper, bounds), 0), Upper(reduce(Lower, bounds), 0))


def cautious_rise(u: Field, index: int) -> Expr:
    """Return half of minmod's slope, capped by a bound that shrinks like √ε.

    Under a nonconvex flux, steeper slopes sharpen shocks that break the entropy condition. If the
    flux bends several times, even minmod needs the cap: it can hide a whole dip inside one cell.
    """
    cap = CAP * span(index) / sympy.sqrt(CELLS)
    return clip(minmod(u.jump(-1), u.jump(0)) / 2, -cap, cap)


@dataclass(frozen=True)
class Muscl(Scheme):
    """The no-flow flux on piecewise linear states."""

    _name: ClassVar[str] = "muscl"

    def _stencil(self, law: Law, variant: Variant) -> Stencil:
        stencil = Stencil(law)
        if variant.one_step:
            east, west = _half_step_states(stencil, variant.bend)
            return stencil.close(face_fluxes(stencil, [east(0)], [west(1)], variant.bend))
        rises = {}
        for index, u in enumerate(stencil.state):
            steep = limited((u(1) - u(-1)) / 4, u.jump(-1), u.jump(0))
            rises[u] = stencil.define("rise", steep if variant.bend else cautious_rise(u, index), u)
        left = [u(0) + rise(0) for u, rise in rises.items()]
        right = [u(1) - rise(1) for u, rise in rises.items()]
        return stencil.close(face_fluxes(stencil, left, right, variant.bend))

    def _one_step_method(self, law: Law) -> str | None:
        return "hancock" if law.is_plain else None

    def _default_method(self, law: Law) -> str:
        return self._one_step_method(law) or "ssprk2"


def _half_step_states(stencil: Stencil, bend: int) -> tuple[Field, Field]:
    """Define the states at a cell's right and left faces, half a step later.

    The steep states are limited by the room that the local Courant number leaves. That keeps the
    maximum principle up to Courant number 1; the proof is in docs/schemes.md.
    """
    (u,) = stencil.state
    before, here, after = (
        RATIO * stencil.at_face(stencil.law.wave_speed, [u(n)]) for n in (-1, 0, 1)
    )
    if bend:
        central = (u(1) - u(-1)) / 4
        east = limited((1 - here) * central, u.jump(0), (1 - Upper(before, after)) * u.jump(-1))
        west = limited((1 + here) * central, u.jump(-1), (1 + Lower(before, after)) * u.jump(0))
    else:
        east, west = (1 - here) * cautious_rise(u, 0), (1 + here) * cautious_rise(u, 0)
    return stencil.define("east", u(0) + east), stencil.define("west", u(0) - west)
