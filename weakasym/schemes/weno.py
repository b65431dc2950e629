"""The fifth-order scheme: WENO-Z reconstruction (Borges, Carmona, Costa and Don, 2008)."""

from dataclasses import dataclass
from typing import ClassVar

import sympy

from weakasym.equations.law import Law
from weakasym.formulas.nodes import Expr, Lower
from weakasym.schemes.base import Scheme, Variant
from weakasym.schemes.face_flux import face_fluxes
from weakasym.schemes.muscl import cautious_rise, span
from weakasym.schemes.stencil import CELLS, Field, Stencil


@dataclass(frozen=True)
class Weno5(Scheme):
    """The no-flow flux on fifth-order states."""

    _name: ClassVar[str] = "weno5"

    def _stencil(self, law: Law, variant: Variant) -> Stencil:
        stencil = Stencil(law)
        pairs = [_face_states(stencil, u, i, variant.bend) for i, u in enumerate(stencil.state)]
        east, west = ([pair[side](0) for pair in pairs] for side in (0, 1))
        centre = [(6 * u(0) - e - w) / 4 for u, e, w in zip(stencil.state, east, west, strict=True)]
        sixth = sympy.Rational(1, 6)
        simpson = [(sixth, -0.5, west), (4 * sixth, 0.0, centre), (sixth, 0.5, east)]
        sources = [stencil.source_of(index, simpson) for index in range(len(law.sources))]
        beyond = [pair[1](1) for pair in pairs]
        return stencil.close(face_fluxes(stencil, east, beyond, variant.bend), sources)

    def _default_method(self, law: Law) -> str:
        return "ssprk104"

    def _step_factor(self, cells: int) -> float:
        # No explicit SSP Runge–Kutta method has order five, but dt ~ ε^(5/4) makes dt⁴ ~ ε⁵.
        return min(1.0, (64 / cells) ** 0.25)


def _face_states(stencil: Stencil, u: Field, index: int, bend: int) -> tuple[Field, Field]:
    """Define the states at a cell's right and left faces."""

    def define(name: str, expression: Expr) -> Expr:
        return stencil.define(name, expression, u)(0)

    d = [define(f"step{i}", u.jump(i - 2)) for i in range(4)]
    bends = [define(f"bend{i}", d[i + 1] - d[i]) for i in range(3)]
    slopes = (2 * d[1] + bends[0], d[1] + d[2], 2 * d[2] - bends[2])
    # Four times Jiang and Shu's indicators. Measured against the rise per cell of a uniform ramp,
    # they do not depend on the units, and they keep the order at smooth extrema.
    scale = define("scale", (CELLS / span(index)) ** 2)
    rough = [
        define(f"rough{i}", 1 + scale * (13 * bends[i] ** 2 / 3 + slopes[i] ** 2)) for i in range(3)
    ]
    contrast = define("contrast", (rough[0] - rough[2]) / (rough[0] * rough[1] * rough[2]))
    shares = [define(f"share{i}", contrast * rough[i - 1] * rough[i - 2]) for i in range(3)]
    boost = [define(f"boost{i}", 1 + share**2) for i, share in enumerate(shares)]
    # Under a nonconvex flux, the states next to a jump fall back to the cautious ones.
    fallback = Lower(sum(share**2 for share in shares), 1)

    # How far each outer parabola is from the middle one, times its boost.
    left = define("left", boost[0] * (bends[0] - bends[1]))
    right = define("right", boost[2] * (bends[1] - bends[2]))
    common = define("common", define("outer", boost[0] + boost[2]) + 6 * boost[1])

    def rise(name: str, central: Expr, outer: Expr, total: Expr) -> Expr:
        weno = define(f"{name}_rise", central + outer / total) / 6
        return weno if bend else weno + fallback * (cautious_rise(u, index) - weno)

    # The linear weights are 1, 6 and 3, from the far side of the cell to the near one.
    east = rise("east", d[1] + 2 * d[2], 2 * left + 3 * right, common + 2 * boost[2])
    west = rise("west", d[2] + 2 * d[1], 2 * right + 3 * left, common + 2 * boost[0])
    return stencil.define("east", u(0) + east, u), stencil.define("west", u(0) - west, u)
