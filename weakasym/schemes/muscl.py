"""The second-order scheme: limited linear reconstruction, with Hancock's one-step form."""

from dataclasses import dataclass, replace
from typing import ClassVar

import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Grouped, Lower, Upper, Upwind
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import CONV, X
from weakasym.schemes.base import Settings, Variant
from weakasym.schemes.beside_jumps import flat_beside_jumps
from weakasym.schemes.builder import moved
from weakasym.schemes.face_flux import three_point_flux
from weakasym.schemes.fields import EPSILON, RATIO, Field
from weakasym.schemes.reconstruction import Reconstructing, cautious_rise, limited
from weakasym.schemes.stencil import Stencil

# Courant numbers ν that keep the range; docs/proofs/muscl.md derives them.
_STAGE_LIMIT = 0.5
_STEEP_LIMIT = 1.0
_MINMOD_LIMIT = 0.56  # ν(3 + ν)/2 ≤ 1
_MINMOD_WITH_EXTRA_K_LIMIT = 0.43  # ν(3 + ν)/2 + ν(2 + ν)/4 ≤ 1
# The default stays a little short of a limit at which a shock would get no damping.
_STEEP_DEFAULT = 0.95
# The cell at a closed end fills from one face with nothing leaving. This value is tested only.
_CLOSED_END_LIMIT = 0.4


@dataclass(frozen=True)
class Muscl(Reconstructing):
    """The no-flow flux on piecewise linear states."""

    name: ClassVar[str] = "muscl"

    def stencil(self, law: Law, variant: Variant) -> Stencil:
        stencil = Stencil(law, variant.held)
        if variant.one_step:
            return self._hancock(stencil, variant)
        # The short cut needs H to be convex or concave at the states given. For a homogeneous law
        # that is known only on the range of its data, and the ε-ODE may be called outside that.
        is_upwind = variant.upwinding and variant.convexity and not _is_homogeneous(law)
        if is_upwind and law.scalar_flux is not None:
            (u,) = stencil.state
            rise = flat_beside_jumps(stencil, _steep_rise(u))
            flux = _upwind_flux(stencil, u(0) + rise, moved(u(0) - rise, 1), variant.convexity)
            return stencil.close([flux])
        left, right = [], []
        for index, u in enumerate(stencil.state):
            slope = _steep_rise(u) if variant.convexity else cautious_rise(u, index)
            rises = stencil.define("rise", flat_beside_jumps(stencil, slope), u)
            left.append(u(0) + rises(0))
            right.append(u(1) - rises(1))
        return stencil.close(self.face_fluxes(stencil, left, right, variant))

    def _hancock(self, stencil: Stencil, variant: Variant) -> Stencil:
        """Take the fluxes and the source from the states half a step later."""
        law, (u,) = stencil.law, stencil.state
        rise_right, rise_left = _half_step_rises(u, _wave_speeds(stencil), variant.convexity)
        centre = u(0)
        forcing = sympy.Add(*law.sources) - derivative(law.fluxes[0], X)
        if forcing != 0:
            centre += RATIO * EPSILON / 2 * stencil.at(forcing, [u(0)], 0.0)
        sides = [centre + flat_beside_jumps(stencil, rise) for rise in (rise_right, -rise_left)]
        if (floor := law.floor(0)) is not None:
            sides = [Upper(state, Lower(u(0), floor)) for state in sides]
        # A source can turn the waves round within half a step, so the averages do not tell.
        if variant.upwinding and variant.convexity and not (variant.direction or law.sources):
            flux = _upwind_flux(stencil, sides[0], moved(sides[1], 1), variant.convexity)
            return stencil.close([flux])
        at_right, at_left = map(stencil.define, ("at_right", "at_left"), sides)
        midpoint = [(sympy.S.One, 0.0, [(at_right(0) + at_left(0)) / 2])]
        sources = [stencil.source_of(0, midpoint)] if law.sources else []
        a, b = at_right(0), at_left(1)
        if variant.direction:
            return stencil.close([stencil.flux_of(a if variant.direction > 0 else b)])
        return stencil.close(self.face_fluxes(stencil, [a], [b], variant), sources)

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        courant = limit = _STAGE_LIMIT
        if one_step and not self.convexity(law, region):
            turns = law.shape(region).turning_points
            courant = limit = _MINMOD_WITH_EXTRA_K_LIMIT if turns else _MINMOD_LIMIT
        elif one_step and not law.diffusion:
            courant, limit = _STEEP_DEFAULT, _STEEP_LIMIT
        if region.closed:
            courant = limit = min(courant, _CLOSED_END_LIMIT)
        settings = self.settings_at(law, region, courant, limit)
        # The ε-ODE may be called on any states, so only the one-step form relies on the range.
        direction = law.shape(region).direction if one_step and _is_homogeneous(law) else 0
        return replace(settings, variant=settings.variant._replace(direction=direction))

    def one_step_method(self, law: Law) -> str | None:
        flux = law.scalar_flux
        # The half step needs H_x, which a convolution or an untraced function of x does not give.
        if flux is None or flux.has(CONV) or (flux.has(Call) and flux.has(X)):
            return None
        return "hancock"

    def default_method(self, law: Law) -> str:
        return "hancock" if _is_homogeneous(law) and self.one_step_method(law) else "ssprk2"


def _is_homogeneous(law: Law) -> bool:
    return not (law.flux_context or law.sources)


def _steep_rise(u: Field) -> Expr:
    """Return half of the monotonized central slope."""
    return limited((u(1) - u(-1)) / 4, u.jump(-1), u.jump(0))


def _wave_speeds(stencil: Stencil) -> list[Expr]:
    """Return H′ at the averages of the cells j − 1, j and j + 1."""
    (u,) = stencil.state
    speed = stencil.law.wave_speeds[0]
    return [stencil.at(speed, stencil.inside([u(n)]), 0.0) for n in (-1, 0, 1)]


def _half_step_rises(u: Field, speeds: list[Expr], convexity: int) -> tuple[Expr, Expr]:
    """Return the rise from a cell's average to its right face, and from its left, after dt/2.

    Steep slopes are limited by the room that the local Courant number leaves. That keeps the
    maximum principle up to Courant number 1.
    """
    before, here, after = (RATIO * speed for speed in speeds)
    if not convexity:
        return (1 - here) * cautious_rise(u, 0), (1 + here) * cautious_rise(u, 0)
    central = (u(1) - u(-1)) / 4
    return (
        limited((1 - here) * central, u.jump(0), (1 - Upper(before, after)) * u.jump(-1)),
        limited((1 + here) * central, u.jump(-1), (1 + Lower(before, after)) * u.jump(0)),
    )


def _upwind_flux(stencil: Stencil, a: Expr, b: Expr, convexity: int) -> Expr:
    """Return the face's flux for a convex or concave H, with a short cut.

    Where the waves of both cells run one way, it is H at the upwind state. The states `a` and `b`
    are formulas, not fields, so that the other one is then not worked out.
    """
    (u,), a, b = stencil.state, Grouped(a), Grouped(b)
    speeds = [stencil.at_face(stencil.law.wave_speeds[0], [u(n)]) for n in (0, 1)]
    sonic = three_point_flux(stencil, a, b, convexity)
    return Upwind(*speeds, stencil.flux_of(a), stencil.flux_of(b), sonic)
