"""Keep the states admissible, by blending a sharp flux toward a first-order one that does.

Each function lists the quantities that one kind of law keeps from going negative.
"""

from functools import reduce

import sympy

from weakasym.equations.first_region import driver_range
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.region import Region
from weakasym.equations.scalar.critical_states import critical_states
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, variable
from weakasym.formulas.symbols import T, U, X
from weakasym.schemes.faces import FaceFlux
from weakasym.schemes.fields import WEIGHT, jump, moved, with_neighbours
from weakasym.schemes.fluxes.central import rusanov, three_state_rusanov
from weakasym.schemes.fluxes.speeds import fastest_beside
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.update.blending import HIGH_FLOOR, blended

# The bounds are constants of the kernel. Where the data do not keep one, it is moved out of reach.
_LEAST_DENSITY, _JAM, _LEAST_ROOM = map(variable, ("least_density", "jam", "least_room"))
_OUT_OF_REACH = 1e100
# A density falls steeply if it does so by this factor over three cells.
_STEEP_FALL = 4
# A velocity across a line is only carried along it, but a smooth peak may rise a little.
_FASTER_ACROSS = sympy.Rational(17, 16)
# A concentration may leave its range by this share, so that round-off limits nothing.
_TRACER_MARGIN = sympy.Rational(1, 10**6)


def above_floor(stencil: Stencil, sharp: FaceFlux) -> FaceFlux:
    """Keep a scalar above its floor, if it has one."""
    if (floor := stencil.law.floor(0)) is None:
        return sharp
    return blended(stencil, sharp, three_state_rusanov(stencil), [U - floor])


def between_empty_and_jam(stencil: Stencil, sharp: FaceFlux) -> FaceFlux:
    """Keep densities that share a speed above 0, and below a jam.

    If several enter the speed, reconstructing each by itself does not bound their sum.
    """
    law = stencil.law
    if sum(law.no_flow_speed.has(u) for u in law.state) < 2:
        return sharp
    driver = None if law.flux_context else law.driver
    # In a jam, the total has no room left; or else the speed is 0.
    room = _JAM - driver.value(law.state) if driver else Upper(law.no_flow_speed, _LEAST_ROOM)
    bounds = [*(u - _LEAST_DENSITY for u in law.state), room]
    return blended(stencil, sharp, three_state_rusanov(stencil), bounds)


def jam_constants(law: Law, region: Region) -> dict[sympy.Symbol, float]:
    """Return the constants of `between_empty_and_jam`."""
    are_densities = all(low >= 0 for low, _ in region.box)
    empty = dict.fromkeys(law.state, 0.0) | {X: sum(region.domain) / 2, T: 0.0}
    can_jam = are_densities and evaluate(law.no_flow_speed, empty) > 0
    jam, driver = _OUT_OF_REACH, None if law.flux_context or law.core else law.driver
    if can_jam and driver:
        least, _ = driver_range(driver, region)
        jam = critical_states(driver.flux, (least, least), (region.domain,), region)[-1]
    return {
        _LEAST_DENSITY: 0.0 if are_densities else -_OUT_OF_REACH,
        _LEAST_ROOM: -_OUT_OF_REACH if can_jam else _OUT_OF_REACH,
        _JAM: jam,
    }


def positive(stencil: Stencil[SystemLaw], sharp: FaceFlux) -> FaceFlux:
    """Keep a system's positive quantities so, and its velocities bounded."""
    return _system_blend(stencil, sharp, [])


def positive_and_near_neighbours(stencil: Stencil[SystemLaw], sharp: FaceFlux) -> FaceFlux:
    """Keep `positive`, and bound what a reconstruction that overshoots does in a thin fluid."""
    return _system_blend(stencil, sharp, _tracer_bounds(stencil))


def _system_blend(stencil: Stencil[SystemLaw], sharp: FaceFlux, more: list[Expr]) -> FaceFlux:
    if stencil.variant.optimistic:
        return sharp
    quantities = [*stencil.law.positive, *velocity_bounds(stencil), *more]
    return blended(stencil, sharp, rusanov(stencil), quantities, HIGH_FLOOR)


def velocity_limit(stencil: Stencil[SystemLaw], density: Expr) -> Expr:
    """Return the largest velocity that a step can give cell j: its waves', and that of a fall."""
    limit = fastest_beside(stencil)
    for _, factor, level in stencil.law.products:
        drop = stencil.named("drop", Magnitude(jump(stencil.cell_mean(level))))
        gravity = Magnitude(stencil.value(factor / density, stencil.cell))
        limit += WEIGHT * gravity * Upper(drop, moved(drop, -1))
    return limit


def velocity_bounds(stencil: Stencil[SystemLaw]) -> list[Expr]:
    """Return quantities that are positive if no new velocity is above `velocity_limit`.

    Without them, the velocity in a nearly empty cell could grow until the step collapses.
    """
    law = stencil.law
    bounds = [velocity_limit(stencil, u) * u - Magnitude(flux) for u, flux in law.densities]
    # A pressure that stays positive bounds the velocity across a line of a plane already.
    for row in law.transverse if law.densities and not law.has_pressure else ():
        momentum, density = law.state[row], law.densities[0].component
        speed = Magnitude(stencil.named("across", stencil.value(momentum / density, stencil.cell)))
        limit = Upper(
            _FASTER_ACROSS * reduce(Upper, with_neighbours(speed)), fastest_beside(stencil)
        )
        bounds.append(limit * density - Magnitude(momentum))
    return bounds


def _tracer_bounds(stencil: Stencil[SystemLaw]) -> list[Expr]:
    """Return quantities that are positive if each tracer's concentration stays in its range.

    That is the range in cell j and its neighbours. It binds only where the density falls steeply:
    there a tracer and its density, reconstructed apart, can have any quotient.
    """
    bounds = []
    for tracer, density in stencil.law.tracers:
        amounts = with_neighbours(stencil.value(density, stencil.cell))
        is_steep = reduce(Upper, amounts) - _STEEP_FALL * reduce(Lower, amounts)
        own = stencil.named("concentration", stencil.value(tracer / density, stencil.cell))
        # An empty neighbour has no concentration.
        pairs = zip(amounts, with_neighbours(own), strict=True)
        near = [Where(amount - TINY, value, own) for amount, value in pairs]
        low, high = reduce(Lower, near), reduce(Upper, near)
        margin = Where(is_steep, _TRACER_MARGIN * Upper(high, -low), 1 / TINY)
        low, high = stencil.all_named("range", (low - margin, high + margin))
        bounds += [tracer - low * density, high * density - tracer]
    return bounds
