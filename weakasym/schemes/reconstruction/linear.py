"""Piecewise linear states (van Leer, 1979), component by component.

Hancock's one-step form (van Leer, 1984) takes them half a step later.
"""

import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.laws.system import SystemLaw
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Lower, Upper, Where
from weakasym.formulas.symbols import X
from weakasym.schemes.faces import FaceStates, Rule
from weakasym.schemes.fields import EPSILON, RATIO, Field, moved
from weakasym.schemes.fluxes.central import rusanov
from weakasym.schemes.fluxes.products import force_in_cell, steady_jumps, to_face
from weakasym.schemes.fluxes.speeds import cell_fluxes, fluxes_at
from weakasym.schemes.fluxes.wet_dry import wetness
from weakasym.schemes.reconstruction.limiters import (
    capped_rise,
    flat_beside_jumps,
    limited,
    mc_rise,
    minmod_rise,
)
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.update.implicit import damped
from weakasym.schemes.update.sources import centre_sources


def is_homogeneous(law: Law) -> bool:
    """Tell whether the law has no source, and a flux of the state alone."""
    return not (law.flux_context or law.sources)


def slopes(stencil: Stencil) -> FaceStates:
    """Limit by MC if the flux is convex or concave, and else by a capped minmod."""
    left, right = [], []
    for index, u in enumerate(stencil.state):
        jumps = u.jump(-1), u.jump(0)
        rise = mc_rise(*jumps) if stencil.variant.convexity else capped_rise(*jumps, index)
        rises = stencil.define("rise", flat_beside_jumps(stencil, rise), u)
        left.append(u(0) + rises(0))
        right.append(u(1) - rises(1))
    return FaceStates(left, right)


def scalar_slopes(stencil: Stencil) -> FaceStates:
    """Return `slopes` or their one-step form, lazily where the upwind side may be enough."""
    variant, (u,) = stencil.variant, stencil.state
    if variant.one_step:
        return _scalar_hancock(stencil)
    # The short cut needs H to be convex or concave at the states given. For a homogeneous law
    # that is known only on the range of its data, and the ε-ODE may be called outside that.
    if variant.upwinding and variant.convexity and not is_homogeneous(stencil.law):
        rise = flat_beside_jumps(stencil, mc_rise(u.jump(-1), u.jump(0)))
        return FaceStates([u(0) + rise], [moved(u(0) - rise, 1)], is_lazy=True)
    return slopes(stencil)


def _scalar_hancock(stencil: Stencil) -> FaceStates:
    law, variant, (u,) = stencil.law, stencil.variant, stencil.state
    rise_right, rise_left = _half_step_rises(stencil, u)
    centre = u(0)
    forcing = sympy.Add(*law.sources) - derivative(law.fluxes[0], X)
    if forcing != 0:
        change = RATIO * EPSILON / 2 * stencil.at(forcing, [u(0)], 0.0)
        centre += damped(stencil, [change], RATIO * EPSILON / 2)[0]
    sides = [centre + flat_beside_jumps(stencil, rise) for rise in (rise_right, -rise_left)]
    if (floor := law.floor(0)) is not None:
        sides = [Upper(state, Lower(u(0), floor)) for state in sides]
    # A source can turn the waves round within half a step, so the averages do not tell.
    if variant.upwinding and variant.convexity and not (variant.direction or law.sources):
        return FaceStates([sides[0]], [moved(sides[1], 1)], is_lazy=True)
    at_right, at_left = map(stencil.define, ("at_right", "at_left"), sides)
    midpoint = [(sympy.S.One, 0.0, [(at_right(0) + at_left(0)) / 2])]
    return FaceStates([at_right(0)], [at_left(1)], midpoint)


def _half_step_rises(stencil: Stencil, u: Field) -> tuple[Expr, Expr]:
    """Return the rise from a cell's average to its right face, and from its left, after dt/2.

    Steep slopes are limited by the room that the local Courant number leaves. That keeps the
    maximum principle up to Courant number 1.
    """
    speed = stencil.law.wave_speeds[0]
    before, here, after = (
        RATIO * stencil.at(speed, stencil.inside([u(n)]), 0.0) for n in (-1, 0, 1)
    )
    if not stencil.variant.convexity:
        rise = capped_rise(u.jump(-1), u.jump(0), 0)
        return (1 - here) * rise, (1 + here) * rise
    central = (u(1) - u(-1)) / 4
    return (
        limited((1 - here) * central, u.jump(0), (1 - Upper(before, after)) * u.jump(-1)),
        limited((1 + here) * central, u.jump(-1), (1 + Lower(before, after)) * u.jump(0)),
    )


def system_slopes(stencil: Stencil[SystemLaw]) -> FaceStates:
    """Limit the steady quantities by MC, or by minmod if a field may be nonconvex."""
    cell, limiter = stencil.cell, mc_rise if stencil.variant.convexity else minmod_rise
    cell_fluxes(stencil)
    jumps = steady_jumps(stencil)
    rises = stencil.all_named(
        "rise", (flat_beside_jumps(stencil, limiter(moved(d, -1), d)) for d in jumps)
    )

    def at_face(side: int) -> list[Expr]:
        parts = zip(cell, rises, to_face(stencil, side), strict=True)
        return stencil.admissible([u + side * rise + change for u, rise, change in parts], cell)

    at_right, at_left = at_face(1), at_face(-1)
    if stencil.variant.one_step:
        # Both are taken at the centre, and the change of the flux with x apart, from the averages.
        entering, leaving = fluxes_at(stencil, at_left, 0.0), fluxes_at(stencil, at_right, 0.0)
        before, after = fluxes_at(stencil, cell, -0.5), fluxes_at(stencil, cell, 0.5)
        made = map(
            sympy.Add,
            force_in_cell(stencil, at_left, at_right),
            (EPSILON * s for s in centre_sources(stencil)),
        )
        terms = zip(entering, leaving, before, after, made, strict=True)
        changes = [
            RATIO / 2 * (a - b + flat_beside_jumps(stencil, c - d) + gain)
            for a, b, c, d, gain in terms
        ]
        changes = stencil.all_named("change", damped(stencil, changes, RATIO * EPSILON / 2))
        at_right = stencil.admissible(list(map(sympy.Add, at_right, changes)), cell)
        at_left = stencil.admissible(list(map(sympy.Add, at_left, changes)), cell)
    wet = wetness(stencil, range(-1, 3))
    left = [Where(wet, value, u) for value, u in zip(at_right, cell, strict=True)]
    right = [
        Where(wet, moved(value, 1), moved(u, 1)) for value, u in zip(at_left, cell, strict=True)
    ]
    return FaceStates(left, right, half_step_rule(stencil), usable=wet)


def half_step_rule(stencil: Stencil[SystemLaw]) -> Rule | None:
    """Return the midpoint rule in x and t for a one-step form, on a state of first order."""
    if not (stencil.variant.one_step and stencil.law.sources) or stencil.variant.implicit:
        return None
    inflow = rusanov(stencil).named(stencil, "safe").inflow
    parts = zip(stencil.cell, inflow, centre_sources(stencil), strict=True)
    state = [u + RATIO / 2 * (gain + EPSILON * source) for u, gain, source in parts]
    return [(sympy.S.One, 0.0, stencil.admissible(state, stencil.cell))]
