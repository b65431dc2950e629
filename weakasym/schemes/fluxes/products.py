"""The force of the products B(u)·W_x, and the jumps that a steady state does not have.

A product is taken along the straight path between two states (Parés, 2006). Viscosity acts on the
steady quantities, so a state at rest stays so. Where a source bears a share of the products'
force, as friction does in a river, only the rest of it tilts the steady state.
"""

from collections.abc import Callable, Sequence

import sympy

from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.terms.sources import borne_share
from weakasym.formulas.nodes import Expr, Magnitude, Where
from weakasym.schemes.faces import FaceFlux, FaceStates
from weakasym.schemes.fields import EPSILON, RATIO, jump, mean, moved
from weakasym.schemes.fluxes.speeds import cell_fluxes
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.update.sources import mean_sources


def _summed(stencil: Stencil, term: Callable[[Expr, Expr], Expr]) -> list[Expr]:
    """Add up a function of each product's factor and level, for each component."""
    totals = [sympy.S.Zero] * len(stencil.cell)
    for index, factor, level in stencil.law.products:
        totals[index] += term(factor, level)
    return totals


def face_force(stencil: Stencil) -> list[Expr]:
    """Return −B·ΔW between the two cells, by the trapezoidal rule."""

    def force(factor: Expr, level: Expr) -> Expr:
        return -mean(stencil.value(factor, stencil.cell)) * jump(stencil.cell_mean(level))

    return stencil.all_named("force", _summed(stencil, force))


def force_in_cell(
    stencil: Stencil, at_left: Sequence[Expr], at_right: Sequence[Expr]
) -> list[Expr]:
    """Return −B·ΔW across cell j, given its states at its two faces."""

    def force(factor: Expr, level: Expr) -> Expr:
        rise = stencil.on_face(level) - moved(stencil.on_face(level), -1)
        return -(stencil.value(factor, at_left) + stencil.value(factor, at_right)) / 2 * rise

    return _summed(stencil, force)


def borne(stencil: Stencil) -> Expr:
    """Return the `borne_share` at the face."""
    if not (stencil.law.products and stencil.law.sources):
        return sympy.S.Zero
    reach = EPSILON
    if shore := stencil.law.shore:
        # In a sheet thinner than the bed's step, a slight imbalance would tilt it by its whole
        # depth. So there a source that bears half of the force counts as bearing all.
        step = Magnitude(jump(stencil.cell_mean(shore.bed)))
        reach = Where(step - mean(stencil.cell[shore.depth]), 2 * EPSILON, EPSILON)
    pairs = zip(face_force(stencil), mean_sources(stencil), strict=True)
    return stencil.named("borne", sympy.Add(*(borne_share(f, reach * mean(s)) for f, s in pairs)))


def steady_jumps(stencil: Stencil, face: int = 0) -> list[Expr]:
    """Return the jumps in the steady quantities at the face j + `face` + ½, as seen from j+½."""
    jumps = []
    for u, offset in zip(stencil.cell, stencil.law.offsets, strict=True):
        level = stencil.cell_mean(offset)
        across = jump(stencil.named("steady", u + level))
        jumps.append(moved(across, face) - borne(stencil) * moved(jump(level), face))
    return jumps


def to_face(stencil: Stencil, side: int) -> list[Expr]:
    """Return how a steady state changes from cell j to its right (1) or left (−1) face."""
    shift = 0 if side > 0 else -1
    return [
        (1 - moved(borne(stencil), shift))
        * (stencil.cell_mean(offset) - moved(stencil.on_face(offset), shift))
        for offset in stencil.law.offsets
    ]


def imbalance(stencil: Stencil[SystemLaw], with_sources: bool) -> list[Expr]:
    """Return the jump in the flux, less what is made between the two centres."""
    jumps = [jump(f) - g for f, g in zip(cell_fluxes(stencil), face_force(stencil), strict=True)]
    if not with_sources:
        return jumps
    return [d - EPSILON * mean(s) for d, s in zip(jumps, mean_sources(stencil), strict=True)]


def with_force_of_cells(stencil: Stencil[SystemLaw], flux: list[Expr]) -> FaceFlux:
    """Complete a flux that was made from the cell averages."""
    if not (stencil.law.products and stencil.variant.one_step):
        return FaceFlux(flux, face_force(stencil))
    pairs = zip(stencil.cell, imbalance(stencil, with_sources=True), strict=True)
    later = [mean(u) - RATIO / 2 * excess for u, excess in pairs]

    def force(factor: Expr, level: Expr) -> Expr:
        return -stencil.value(factor, later, 0.5) * jump(stencil.cell_mean(level))

    return FaceFlux(flux, _summed(stencil, force))


def with_force_of_states(stencil: Stencil, flux: Sequence[Expr], states: FaceStates) -> FaceFlux:
    """Complete a flux that was made from reconstructed states.

    Each half cell gets its own force, which is exact if the factor and the level are parabolas.
    """
    taken, given = list(flux), list(flux)
    for index, factor, level in stencil.law.products:
        in_cell = stencil.value(factor, stencil.cell)
        left, right = (stencil.value(factor, state, 0.5) for state in (states.left, states.right))
        # How far the level and the factor at the face are above their means in its two cells.
        up_left, up_right = stencil.all_named(
            "up",
            (
                Where(states.usable, stencil.on_face(level) - moved(stencil.cell_mean(level), n), 0)
                for n in (0, 1)
            ),
        )
        more_left, more_right = stencil.all_named(
            "more", (left - in_cell, right - moved(in_cell, 1))
        )
        # What two trapezoids miss of the integral over cell j.
        curved = stencil.named(
            "curved", (more_left * moved(up_right, -1) - moved(more_right, -1) * up_left) / 2
        )
        taken[index] += ((in_cell + left) * up_left + curved) / 2
        given[index] += ((moved(in_cell, 1) + right) * up_right - moved(curved, 1)) / 2
    return FaceFlux.from_sides(taken, given)
