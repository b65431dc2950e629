"""The one update of a cell: u + (dt/ε)·(what enters − what leaves) + dt·sources."""

from collections.abc import Sequence
from functools import reduce

import sympy

from weakasym.equations.terms.conductivity import in_series
from weakasym.equations.terms.diffusion import diffusive_fluxes
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Lower, Upper, Where, clip
from weakasym.schemes.faces import FaceFlux, Rule
from weakasym.schemes.fields import EPSILON, WEIGHT, moved, slack, with_neighbours
from weakasym.schemes.fluxes.speeds import fastest_beside
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.update.admissible import velocity_bounds, velocity_limit
from weakasym.schemes.update.allowance import limiting_speed
from weakasym.schemes.update.blending import HIGH_FLOOR
from weakasym.schemes.update.implicit import damping, implicit_sources
from weakasym.schemes.update.sources import at_state, mean_sources


def complete(stencil: Stencil, face: FaceFlux, rule: Rule | None, reports_speed: bool) -> None:
    """Give a stencil its fluxes, sources, new state and rates, for a step of `WEIGHT`·ε.

    If it `reports_speed`, that is the speed which limits the step. It is infinite in a cell where
    no step is admissible.
    """
    law, dt = stencil.law, WEIGHT * EPSILON
    speed = _limiting_speed(stencil) if reports_speed else sympy.S.Zero
    made = mean_sources(
        stencil, None if stencil.variant.implicit and stencil.variant.one_step else rule
    )
    forces = stencil.all_named("force", face.force)
    stencil.fluxes = [
        stencil.define("flux", flux, u)
        for u, flux in zip(stencil.state, _with_diffusion(stencil, face.flux), strict=True)
    ]
    outflows = [flux.jump(-1) for flux in stencil.fluxes]
    gains = [(moved(force, -1) + force) / (2 * EPSILON) for force in forces]
    transported = [u - WEIGHT * out for u, out in zip(stencil.cell, outflows, strict=True)]
    if law.sources:
        pushed = [u + dt * gain for u, gain in zip(transported, gains, strict=True)]
        gains = list(map(sympy.Add, gains, _sources(stencil, pushed, rule, made)))
        gains = _without_stranded_momentum(stencil, transported, gains)

    for index, (u, outflow, gain) in enumerate(zip(stencil.state, outflows, gains, strict=True)):
        if law.sources or law.products or any(force != 0 for force in forces):
            stencil.sources.append(stencil.define("gain", gain, u))
            gain = gain if gain.is_number else stencil.sources[-1](0)
        new = u(0) + WEIGHT * (EPSILON * gain - outflow)
        if law.sources and (floor := law.floor(index)) is not None:
            # A sink takes only what is above the floor. This form lands on the floor exactly.
            floor = stencil.at(floor, stencil.cell, 0.0)
            new = Upper(new, Lower(transported[index], floor))
            reduced = Upper(gain, -Upper(transported[index] - floor, 0) / dt)
            stencil.sources[-1] = stencil.define("source", reduced, u)
            gain = stencil.sources[-1](0)
        stencil.new_state.append(new)
        stencil.rates.append(gain - outflow / EPSILON)

    if stencil.variant.optimistic:
        _require_admissible(stencil)
    if reports_speed or stencil.requirements:
        stencil.wave_speed = stencil.define(
            "wave_speed", _unless_failed(speed, stencil.requirements)
        )


def _with_diffusion(stencil: Stencil, fluxes: Sequence[Expr]) -> Sequence[Expr]:
    if not stencil.law.diffusion:
        return fluxes

    def at_face(coefficient: Expr, state: Sequence[Expr]) -> Expr:
        return stencil.at_face(in_series(coefficient, stencil.law.state), state)

    cuts = stencil.variant.diffusion_cuts
    if stencil.own:
        terms = stencil.own.diffusive
    else:
        terms = diffusive_fluxes(stencil.law, stencil.cell, stencil.next_cell, cuts, at_face)
    return [flux + term / EPSILON for flux, term in zip(fluxes, terms, strict=True)]


def _sources(
    stencil: Stencil, transported: list[Expr], rule: Rule | None, made: list[Expr]
) -> list[Expr]:
    """Return the mean sources over the step, given those that the `rule` has `made`."""
    law, dt = stencil.law, WEIGHT * EPSILON
    if stencil.variant.implicit:
        return implicit_sources(stencil, transported, rule)
    if rule is None or stencil.variant.optimistic or not law.positive:
        return made
    # A rule's states may hold more than the fluxes leave in the cell, as at the foot of a front.
    # Where a sink would then take too much, it acts on what is left.
    left = stencil.all_named("left", transported)
    trial = stencil.all_named("trial", (u + dt * s for u, s in zip(left, made, strict=True)))
    lack = stencil.named("lack", -reduce(Lower, (stencil.value(g, trial) for g in law.positive)))
    # The midpoint rule lets a force speed a thin gas up without cooling it below 0.
    rates = mean_sources(stencil, at_state(left))
    halfway = stencil.all_named(
        "halfway", (u + dt / 2 * s for u, s in zip(left, rates, strict=True))
    )
    cautious = mean_sources(stencil, at_state(halfway))
    return [Where(lack, a, b) for a, b in zip(cautious, made, strict=True)]


def _without_stranded_momentum(
    stencil: Stencil, transported: list[Expr], gains: list[Expr]
) -> list[Expr]:
    """Let a sink that empties a cell take its momentum too, or the velocity would be unbounded."""
    law, dt, gains = stencil.law, WEIGHT * EPSILON, list(gains)
    for density, flux in law.densities:
        index = law.state.index(density)
        if flux in law.state and (floor := law.floor(index)) is not None:
            left = Upper(
                transported[index] + dt * gains[index], stencil.at(floor, stencil.cell, 0.0)
            )
            most = stencil.named("most", velocity_limit(stencil, density) * left)
            row = law.state.index(flux)
            low, high = ((bound - transported[row]) / dt for bound in (-most, most))
            gains[row] = clip(gains[row], low, high)
    return gains


def _limiting_speed(stencil: Stencil) -> Expr:
    """Return the fastest wave at the faces of cell j, plus what sources and diffusion add."""
    law, cell, variant = stencil.law, stencil.cell, stencil.variant
    checks = [stencil.value(condition.lenient + TINY, cell) for condition in law.conditions]
    if not variant.optimistic:
        checks += [stencil.value(g, cell) + slack(index) for index, g in enumerate(law.positive)]
    if variant.implicit:
        # Named now, it shares its parts with the rate below.
        damping(stencil)
    rate = stencil.named("rate", stencil.value(law.source_rates.resolved(variant.implicit), cell))
    largest = stencil.named("largest", stencil.value(law.largest_diffusivity, cell))
    diffusivity = (
        stencil.own.diffusivity if stencil.own else reduce(Upper, with_neighbours(largest))
    )
    speed = limiting_speed(fastest_beside(stencil), rate, diffusivity, EPSILON)
    return stencil.named("limit", _unless_failed(speed, checks))


def _require_admissible(stencil: Stencil) -> None:
    """Have a step rejected where the blending, which was left out, would have acted."""
    new = stencil.all_named("new", stencil.new_state)
    for quantity in stencil.law.positive:
        old = stencil.value(quantity, stencil.cell)
        stencil.require(stencil.value(quantity, new) - HIGH_FLOOR * old)
    stencil.requirements += [stencil.value(bound, new) for bound in velocity_bounds(stencil)]


def _unless_failed(speed: Expr, checks: Sequence[Expr]) -> Expr:
    for check in checks:
        speed = Where(check, speed, sympy.oo)
    return speed
