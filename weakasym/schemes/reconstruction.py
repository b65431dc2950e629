"""What the schemes on reconstructed states share: their face flux, constants and cautious slope."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.riemann_flux import godunov_flux
from weakasym.equations.scalar.critical_states import padded, turning_states
from weakasym.formulas.nodes import Expr, Lower, Upper, clip, minmod, variable
from weakasym.schemes.base import Scheme, Settings, Variant, ratio_at
from weakasym.schemes.face_flux import EXTRA_K, three_point_flux
from weakasym.schemes.fields import CELLS, Field, special_states
from weakasym.schemes.stencil import Stencil

CAP = variable("cap")
# Godunov's flux evaluates H once more for each turning point.
_MOST_TURNS = 16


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
class Reconstructing(Scheme):
    """A scheme that applies a two-point flux to states reconstructed on both sides of a face."""

    def refusal(self, law: Law) -> str | None:
        return "it needs a scalar flux" if law.scalar_flux is None else None

    def face_fluxes(
        self, stencil: Stencil, left: Sequence[Expr], right: Sequence[Expr], variant: Variant
    ) -> list[Expr]:
        """Return each component's flux, given the states on the two sides of the face j+½."""
        if variant.points:
            return [
                godunov_flux(stencil.flux_of, left[0], right[0], special_states(variant.points))
            ]
        return [three_point_flux(stencil, left[0], right[0], variant.convexity)]

    def convexity(self, law: Law, region: Region) -> int:
        """Return the flux's convexity, or 0 if steep slopes are not safe with it."""
        shape = law.shape(region)
        # Next to a jump that is held in place, a steep slope can hide the sonic point in one cell.
        hides_sonic_point = region.pinned and shape.turning_points
        # Steep slopes also need true tangents.
        return 0 if hides_sonic_point or shape.kinked_end else shape.bend

    def settings_at(self, law: Law, region: Region, courant: float, limit: float) -> Settings:
        """Return the settings for a default Courant number and the largest one."""
        shape, fastest = law.shape(region), law.fastest(region)
        bends = max(shape.inflections, shape.turning_points)
        constants = {
            # If H turns, three of its values may miss its extremum by this times the jump.
            EXTRA_K: fastest.value / 4 if shape.turning_points else 0.0,
            CAP: 1 / math.sqrt(bends) if bends > 1 else math.inf,
        }
        for index, (low, high) in enumerate(region.box):
            constants[span(index)] = high - low or abs(high) or 1.0
        ratios = ratio_at(courant, fastest.value), ratio_at(limit, fastest.value)
        turning = _turning_states(law, region) if shape.turning_points and not shape.bend else ()
        constants |= zip(special_states(len(turning)), turning, strict=True)
        variant = Variant(points=len(turning), convexity=self.convexity(law, region))
        return Settings(*ratios, fastest.basis, constants, variant)


def _turning_states(law: Law, region: Region) -> Sequence[float]:
    """Return the states for Godunov's flux, or none if they are too many.

    Three values of a flux that turns, and bends both ways, tell too little of it. They need
    so much viscosity that the scheme would be less accurate than Godunov's of first order.
    """
    states = () if law.scalar_flux is None else turning_states(law.fluxes[0], region)
    return padded(states) if 0 < len(states) <= _MOST_TURNS else ()
