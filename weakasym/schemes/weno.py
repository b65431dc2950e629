"""The fifth-order scheme: WENO-Z reconstruction (Borges, Carmona, Costa and Don, 2008)."""

from dataclasses import dataclass
from typing import ClassVar

import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.formulas.nodes import Expr, Lower
from weakasym.formulas.symbols import U
from weakasym.schemes.base import Settings, Variant
from weakasym.schemes.beside_jumps import flat_beside_jumps
from weakasym.schemes.blending import blended
from weakasym.schemes.builder import Builder
from weakasym.schemes.face_flux import rusanov_fluxes
from weakasym.schemes.fields import CELLS, Field
from weakasym.schemes.reconstruction import Reconstructing, cautious_rise, span
from weakasym.schemes.stencil import Stencil

# Courant numbers of one Euler stage. A step of ssprk104 is six stages long, and was tested to be
# stable up to 3; the default leaves a margin at shocks.
_COURANT, _COURANT_LIMIT = 0.3, 0.5
# On coarser grids than this the error in space dominates, so the step need not shrink.
_FULL_STEP_CELLS = 64


@dataclass(frozen=True)
class Weno5(Reconstructing):
    """The no-flow flux on fifth-order states."""

    name: ClassVar[str] = "weno5"
    keeps_range: ClassVar[bool] = False

    def stencil(self, law: Law, variant: Variant) -> Stencil:
        stencil = Stencil(law, variant.held)
        pairs = [face_states(stencil, u, i, variant.convexity) for i, u in enumerate(stencil.state)]
        at_right, at_left = [pair[0](0) for pair in pairs], [pair[1](0) for pair in pairs]
        centre = [
            (6 * u(0) - a - b) / 4 for u, a, b in zip(stencil.state, at_right, at_left, strict=True)
        ]
        sixth = sympy.Rational(1, 6)
        simpson: list[tuple[Expr, float, list[Expr]]]
        simpson = [(sixth, -0.5, at_left), (4 * sixth, 0.0, centre), (sixth, 0.5, at_right)]
        sources = [stencil.source_of(index, simpson) for index in range(len(law.sources))]
        beyond = [pair[1](1) for pair in pairs]
        fluxes = self.face_fluxes(stencil, at_right, beyond, variant)
        if law.scalar_flux is not None and (floor := law.floor(0)) is not None:
            fluxes = blended(Builder(stencil), fluxes, rusanov_fluxes(stencil), [U - floor])
        return stencil.close(fluxes, sources)

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        return self.settings_at(law, region, _COURANT, _COURANT_LIMIT)

    def default_method(self, law: Law) -> str:
        return "ssprk104"

    def method_warning(self, method: str) -> str | None:
        if method in ("euler", "ssprk2"):
            return f"weno5 is linearly unstable with {method}; use ssprk104."
        return None

    def step_factor(self, cells: int) -> float:
        # No explicit SSP Runge–Kutta method has order five, but dt ~ ε^(5/4) makes dt⁴ ~ ε⁵.
        return min(1.0, (_FULL_STEP_CELLS / cells) ** 0.25)


def face_states(stencil: Stencil, u: Field, index: int, convexity: int) -> tuple[Field, Field]:
    """Define the states at a cell's right and left faces."""

    def define(name: str, expression: Expr) -> Expr:
        return stencil.define(name, expression, u)(0)

    d = [define(f"step{i}", u.jump(i - 2)) for i in range(4)]
    curvatures = [define(f"curvature{i}", d[i + 1] - d[i]) for i in range(3)]
    slopes = (2 * d[1] + curvatures[0], d[1] + d[2], 2 * d[2] - curvatures[2])
    # Four times Jiang and Shu's indicators. Measured against the rise per cell of a uniform ramp,
    # they do not depend on the units, and they keep the order at smooth extrema.
    scale = define("scale", (CELLS / span(index)) ** 2)
    rough = [
        define(f"rough{i}", 1 + scale * (13 * curvatures[i] ** 2 / 3 + slopes[i] ** 2))
        for i in range(3)
    ]
    contrast = define("contrast", (rough[0] - rough[2]) / (rough[0] * rough[1] * rough[2]))
    shares = [define(f"share{i}", contrast * rough[i - 1] * rough[i - 2]) for i in range(3)]
    boost = [define(f"boost{i}", 1 + share**2) for i, share in enumerate(shares)]
    # Under a nonconvex flux, the states next to a jump fall back to the cautious ones.
    fallback = Lower(sum(share**2 for share in shares), 1)

    # How far each outer parabola is from the middle one, times its boost.
    left = define("left", boost[0] * (curvatures[0] - curvatures[1]))
    right = define("right", boost[2] * (curvatures[1] - curvatures[2]))
    common = define("common", define("outer", boost[0] + boost[2]) + 6 * boost[1])

    def rise(name: str, central: Expr, outer: Expr, total: Expr) -> Expr:
        weno = define(f"{name}_rise", central + outer / total) / 6
        if not convexity:
            weno += fallback * (cautious_rise(u, index) - weno)
        return flat_beside_jumps(stencil, weno)

    # The linear weights are 1, 6 and 3, from the far side of the cell to the near one.
    east = rise("east", d[1] + 2 * d[2], 2 * left + 3 * right, common + 2 * boost[2])
    west = rise("west", d[2] + 2 * d[1], 2 * right + 3 * left, common + 2 * boost[0])
    return stencil.define("east", u(0) + east, u), stencil.define("west", u(0) - west, u)
