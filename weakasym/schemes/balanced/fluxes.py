"""The fluxes of a `BalanceLaw`: those of first order, and that of a reconstruction."""

from functools import partial, reduce

import sympy

from weakasym.equations.balance.faces import sharp_sides
from weakasym.equations.balance.half_cell import State
from weakasym.formulas.nodes import Lower, Upper, Where
from weakasym.formulas.symbols import U
from weakasym.schemes.balanced import reconstruction
from weakasym.schemes.balanced.cells import Cell, all_moved
from weakasym.schemes.balanced.face import Face
from weakasym.schemes.faces import FaceFlux, Rule
from weakasym.schemes.fields import EPSILON, RATIO, WEIGHT, moved
from weakasym.schemes.update.admissible import velocity_bounds
from weakasym.schemes.update.blending import HIGH_FLOOR, blended
from weakasym.schemes.update.implicit import damped
from weakasym.schemes.update.sources import at_state, mean_sources


def rusanov(face: Face) -> FaceFlux:
    """Return Rusanov's flux."""
    return face.central(face.fastest)


def lax_friedrichs(face: Face) -> FaceFlux:
    """Return Tadmor's form of Lax and Friedrichs's flux (1984), which has half the viscosity."""
    right, left = face.capacities()
    grid_speed = 1 / (2 * WEIGHT * Upper(Upper(right, moved(left, 1)), 1))
    return face.central(face.stencil.named("viscosity", Upper(face.fastest, grid_speed)))


def godunov(face: Face) -> FaceFlux:
    """Return Godunov's flux, or where there is a product, Harten, Lax and van Leer's."""
    sides = sharp_sides(face.site, *face.states, face.speeds)
    return face.with_excess(sides, face.cell, face.cell.first_order)


def _half_step(cell: Cell, outer: tuple[State, State]) -> State:
    """Return what is stored half a step later, from the states at the cell's own faces."""
    stencil, halves = cell.stencil, (cell.right, cell.left)
    leaving, entering = (
        [
            half.site.at_face(flux, u) - excess
            for flux, excess in zip(
                cell.law.terms.fluxes, half.excess(half.carried, u), strict=True
            )
        ]
        for half, u in zip(halves, outer, strict=True)
    )
    parts = zip(entering, leaving, mean_sources(stencil), strict=True)
    changes = [RATIO / 2 * (a - b + EPSILON * made) for a, b, made in parts]
    changes = damped(stencil, stencil.all_named("change", changes), RATIO * EPSILON / 2)
    later = stencil.all_named("later", map(sympy.Add, stencil.cell, changes))
    if stencil.variant.optimistic:
        return later
    values = [cell.is_deep, *(stencil.value(g, later) for g in cell.law.positive)]
    return stencil.chosen(stencil.named("least", reduce(Lower, values)), later, stencil.cell)


def reconstructed(face: Face, rises: tuple[State, State]) -> tuple[FaceFlux, Rule | None]:
    """Return the sharp flux, blended toward Rusanov's as far as admissible states need."""
    stencil, cell, rule = face.stencil, face.cell, None
    outer, is_deep = reconstruction.outer_states(cell, rises), cell.is_deep
    if stencil.variant.one_step:
        later = _half_step(cell, outer)
        cell, rule = Cell(stencil, later, cell), at_state(later)
        outer, is_deep = reconstruction.outer_states(cell, rises), Lower(is_deep, cell.is_deep)
    sides = sharp_sides(face.site, outer[0], all_moved(outer[1], 1), face.speeds)
    sharp = face.with_excess(sides, cell, (cell.right.carried, cell.left.carried), outer)
    if stencil.variant.optimistic:
        return sharp, rule
    safe = rusanov(face).named(stencil, "safe")
    if is_deep != 1:
        is_deep = stencil.named("deep", is_deep)
        sharp = FaceFlux.each(partial(Where, Lower(is_deep, moved(is_deep, 1))), sharp, safe)
    quantities = [*face.law.positive, *velocity_bounds(stencil)]
    if len(face.law.state) == 1 and (floor := face.law.floor(0)) is not None:
        quantities.append(U - floor)
    return blended(stencil, sharp, safe, quantities, HIGH_FLOOR), rule
