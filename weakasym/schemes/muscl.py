"""The second-order scheme: limited linear reconstruction, with Hancock's one-step form."""

from dataclasses import dataclass, replace
from typing import ClassVar

import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Lower, Rarely, Upper, Where
from weakasym.formulas.opaque import Call
from weakasym.formulas.symbols import CONV, X
from weakasym.schemes.base import Settings, Variant
from weakasym.schemes.beside_jumps import flat_beside_jumps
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
        left, right = [], []
        for index, u in enumerate(stencil.state):
            steep = limited((u(1) - u(-1)) / 4, u.jump(-1), u.jump(0))
            slope = steep if variant.convexity else cautious_rise(u, index)
            rise = stencil.define("rise", flat_beside_jumps(stencil, slope), u)
            left.append(u(0) + rise(0))
            right.append(u(1) - rise(1))
        return stencil.close(self.face_fluxes(stencil, left, right, variant))

    def _hancock(self, stencil: Stencil, variant: Variant) -> Stencil:
        """Take the fluxes and the source from the states half a step later."""
        law, (u,) = stencil.law, stencil.state
        speeds = _wave_speeds(stencil)
        rise_right, rise_left = _half_step_rises(u, speeds, variant.convexity)
        centre = u(0)
        forcing = sympy.Add(*law.sources) - derivative(law.fluxes[0], X)
        if forcing != 0:
            centre += RATIO * EPSILON / 2 * stencil.at(forcing, [u(0)], 0.0)

        def at_face(name: str, rise: Expr) -> Field:
            state = centre + flat_beside_jumps(stencil, rise)
            if (floor := law.floor(0)) is not None:
                state = Upper(state, Lower(u(0), floor))
            return stencil.define(name, state)

        at_right, at_left = at_face("at_right", rise_right), at_face("at_left", -rise_left)
        midpoint = [(sympy.S.One, 0.0, [(at_right(0) + at_left(0)) / 2])]
        sources = [stencil.source_of(0, midpoint)] if law.sources else []
        a, b = at_right(0), at_left(1)
        (flux,) = self.face_fluxes(stencil, [a], [b], variant)
        # Where the waves run one way, that flux is H at the upwind state, which costs far less.
        if variant.direction:
            flux = stencil.flux_of(a if variant.direction > 0 else b)
        elif variant.convexity and _is_homogeneous(law):
            _, here, beyond = speeds
            upwind = stencil.flux_of(Where(Upper(here, beyond), a, b))
            flux = Rarely(Lower(Upper(here, beyond), -Lower(here, beyond)), flux, upwind)
        return stencil.close([flux], sources)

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
