"""A law's fluxes and wave speeds at the face j+½, as its numerical fluxes need them."""

from collections.abc import Sequence
from functools import reduce

import sympy

from weakasym.equations.laws.system import SystemLaw
from weakasym.formulas.nodes import Expr, Magnitude, Upper
from weakasym.schemes.fields import jump, moved
from weakasym.schemes.stencil import Stencil


def fastest_wave(stencil: Stencil, *states: Sequence[Expr]) -> Expr:
    """Return the largest size of a characteristic speed at any of the states."""
    speeds = stencil.law.wave_speeds
    return reduce(Upper, (Magnitude(stencil.at_face(s, u)) for u in states for s in speeds))


def fluxes_at(stencil: Stencil[SystemLaw], state: Sequence[Expr], shift: float) -> list[Expr]:
    """Return a system's fluxes at a named state."""
    return stencil.all_named("f", (stencil.value(f, state, shift) for f in stencil.law.fluxes))


def cell_fluxes(stencil: Stencil[SystemLaw]) -> list[Expr]:
    """Return a system's fluxes in cell j. Call it first, so that they are in the first pass."""
    fluxes = fluxes_at(stencil, stencil.cell, 0.0)
    # Named now, the speeds are in that pass too, and share parts with the fluxes.
    stencil.named("fastest", stencil.value(stencil.law.spectrum.fastest, stencil.cell))
    if stencil.law.shore:
        outer_speeds(stencil)
    return fluxes


def outer_speeds(stencil: Stencil[SystemLaw]) -> list[Expr]:
    """Return the lowest and the highest wave speed in cell j."""
    speeds = stencil.law.spectrum.lowest, stencil.law.spectrum.highest
    return stencil.all_named("outer", (stencil.value(speed, stencil.cell) for speed in speeds))


def extreme_speed(stencil: Stencil[SystemLaw], speed: Expr, pick: type) -> Expr:
    """Return the extreme of a wave speed in the two cells, and at states between them."""
    in_cell = stencil.named("fastest", stencil.value(speed, stencil.cell))
    values = [in_cell, moved(in_cell, 1)]
    for share in stencil.law.speed_samples:
        state = stencil.all_named("between", (u + share * jump(u) for u in stencil.cell))
        values.append(stencil.value(speed, state, 0.5))
    return stencil.named("bound", reduce(pick, values))


def fastest_at_face(stencil: Stencil[SystemLaw]) -> Expr:
    """Return α, the largest size of a system's wave speeds at the face."""
    return extreme_speed(stencil, stencil.law.spectrum.fastest, Upper)


def fastest_beside(stencil: Stencil[SystemLaw]) -> Expr:
    """Return the larger α of the two faces of cell j."""
    if stencil.own:
        return stencil.own.speed
    speed = fastest_at_face(stencil)
    return stencil.named("beside", Upper(speed, moved(speed, -1)))


def mobile(stencil: Stencil, jumps: Sequence[Expr]) -> list[Expr]:
    """Drop the jump of a component that has no flux, such as an adsorbed species."""
    moves = (flux.has(*stencil.law.state) for flux in stencil.law.fluxes)
    return [size if moving else sympy.S.Zero for size, moving in zip(jumps, moves, strict=True)]
