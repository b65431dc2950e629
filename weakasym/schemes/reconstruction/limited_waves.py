"""Piecewise linear states in the characteristic fields: LeVeque's limited waves (1997).

For a linear system the one-step form is the MUSCL–Hancock scheme, field by field. Where a steady
flow has jumps in the state, the jump in the flux is split instead, into *f-waves* (Bale, LeVeque,
Mitran and Rossmanith, 2002).
"""

import sympy

from weakasym.equations.laws.system import SystemLaw
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where
from weakasym.formulas.symbols import X
from weakasym.schemes.faces import FaceStates, Waves
from weakasym.schemes.fields import AWAY_FROM_JUMPS, EPSILON, RATIO, mean, moved
from weakasym.schemes.fluxes.products import imbalance, steady_jumps
from weakasym.schemes.fluxes.speeds import cell_fluxes
from weakasym.schemes.fluxes.wet_dry import wetness
from weakasym.schemes.reconstruction.basis import Basis, sign
from weakasym.schemes.reconstruction.limiters import limited
from weakasym.schemes.reconstruction.linear import half_step_rule
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.update.implicit import damped, relaxed_share

# A contact is steepened where its jump is above 1/0.9 of the mean of the two beside it.
_PEAK = sympy.Rational(9, 5)
# The excess must be above this share of the state. Otherwise a kink in smooth data, as at an end,
# would start a staircase that keeps itself up on every grid.
_LEAST_PEAK = sympy.Rational(1, 400)


def limited_waves(stencil: Stencil[SystemLaw]) -> FaceStates:
    """Return what MC's limiter leaves of each wave, at the face and half a step later."""
    law, variant = stencil.law, stencil.variant
    cell_fluxes(stencil)
    basis, wet = Basis(stencil), wetness(stencil, range(2))
    waves = jumps = basis.strengths(steady_jumps(stencil))
    splits_flux = bool(X in law.flux_context or law.products or variant.implicit)
    if splits_flux:
        waves = basis.strengths(_flux_jumps(stencil, wet))
    remainders, headings = [], []
    for index, family in enumerate(basis.families):
        wave, speed = waves[index], basis.speeds[index]
        size = stencil.named("size", Magnitude(speed))
        steepening = sympy.S.Zero
        if family.contact:
            # A wave's strength is its jump in the component for which its eigenvector holds 1.
            scale = Magnitude(basis.state[family.vector.index(1)]) * (size if splits_flux else 1)
            steepening = _artificial_compression(wave, _LEAST_PEAK * scale)
        elif splits_flux:
            # The speed at the mean state may have the wrong sign at a slow shock, which would then
            # drain the cell ahead of it. Such a shock moves as the jump in the flux tells it to.
            heading = wave * sign(jumps[index])
            speed = stencil.named("heading", Where(basis.converging(index), heading, speed))
        room = 1 - RATIO * size if variant.one_step else sympy.S.One
        remainders.append(wave - 2 * _rise(stencil, wave, speed, room, steepening))
        headings.append(speed)
    found = Waves(basis, jumps, remainders, *((waves, headings) if splits_flux else ()))
    return FaceStates(stencil.cell, stencil.next_cell, half_step_rule(stencil), found, wet)


def _flux_jumps(stencil: Stencil[SystemLaw], wet: Expr) -> list[Expr]:
    """Return the jump that a steady flow does not have."""
    jumps = imbalance(stencil, with_sources=stencil.variant.implicit)
    # A source that acts faster than a step takes up an imbalance before waves carry it off.
    jumps = damped(stencil, jumps, relaxed_share(stencil) * RATIO * EPSILON, mean)
    if stencil.variant.optimistic:
        return jumps
    # A shore is no wave. The limiter of the face beside it would take it for one, and steepen.
    return [Where(wet, part, 0) for part in jumps]


def _artificial_compression(wave: Expr, least: Expr) -> Expr:
    """Return what to add to the rise of a contact, which nothing but the scheme sharpens.

    The slope grows where the jump peaks, in the manner of Yang's artificial compression (1990).
    """
    peak = (_PEAK * wave - moved(wave, -1) - moved(wave, 1)) / 2
    return Where(wave, Upper(peak - least, 0), Lower(peak + least, 0))


def _rise(stencil: Stencil, wave: Expr, speed: Expr, room: Expr, steepening: Expr) -> Expr:
    """Return the rise from the upwind cell's average to its face, with the central slope.

    `room` is 1 less the Courant number. The bounds keep the total variation of a linear field.
    """
    upwind = Where(speed, moved(wave, -1), moved(wave, 1))
    most = wave
    if stencil.variant.layered:
        # Strengths in two media cannot be compared. A slope that is steeper than the wave's own
        # would feed energy in at each crossing.
        is_plain = stencil.profile(AWAY_FROM_JUMPS, 0.0)
        most = Where(Lower(is_plain, moved(is_plain, 1)), wave, room * wave / 2)
    return limited(room * ((wave + upwind) / 4 + steepening), most, room * upwind)
