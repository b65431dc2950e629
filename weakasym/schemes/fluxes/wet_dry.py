"""Wetting and drying, for any law that has a `shore`.

Beside a shore the flux is of first order, and is that of the fluid which stands above the higher of
the two beds: the hydrostatic reconstruction of Audusse, Bouchut, Bristeau, Klein and Perthame
(2004). The force on a film that runs over an edge is that of Chen and Noelle (2017).
"""

from collections.abc import Sequence
from functools import partial, reduce

import sympy

from weakasym.equations.laws.base import Shore
from weakasym.equations.laws.system import DRY, SystemLaw
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, clip, minmod
from weakasym.schemes.faces import FaceFlux
from weakasym.schemes.fields import jump, mean, moved
from weakasym.schemes.fluxes.products import borne
from weakasym.schemes.stencil import Stencil


def wetness(
    stencil: Stencil[SystemLaw], cells: range, sides: Sequence[Sequence[Expr]] = ()
) -> Expr:
    """Return a value above 0 if the fluid in some cells is one body, and its `sides` admissible.

    It is one body if it stands above the highest bed, or is a sheet of nearly even depth, and if
    the waves of the cells j and j + 1 overlap.
    """
    if not (shore := stencil.law.shore):
        return sympy.S.One
    depth, bed = stencil.cell[shore.depth], stencil.cell_mean(shore.bed)
    depths, surface = [moved(depth, n) for n in cells], stencil.named("steady", depth + bed)
    evenness = 2 * reduce(Lower, depths) - reduce(Upper, depths)
    beds = [*(moved(bed, n) for n in cells), *([stencil.on_face(shore.bed)] if sides else [])]
    above = reduce(Lower, (moved(surface, n) for n in cells)) - reduce(Upper, beds)
    margins = [stencil.value(g, side, 0.5) for side in sides for g in stencil.law.positive]
    # Linearized waves would take a film's mass and leave its momentum, where two cells part.
    spectrum = stencil.law.spectrum
    lowest, highest = (
        stencil.named("edge", stencil.value(s, stencil.cell))
        for s in (spectrum.lowest, spectrum.highest)
    )
    margins.append(highest - moved(lowest, 1))
    return stencil.named("wet", reduce(Lower, margins, Upper(above, evenness) - DRY))


def with_shores(stencil: Stencil, in_deep_fluid: FaceFlux, viscosity: Expr) -> FaceFlux:
    """Return a central flux, changed where the fluid is not twice as deep as the bed's step."""
    if not (shore := stencil.law.shore):
        return in_deep_fluid
    depth = stencil.cell[shore.depth]
    rise = stencil.named("rise", (1 - borne(stencil)) * jump(stencil.cell_mean(shore.bed)))
    above = stencil.all_named(
        "above", (Upper(depth - Upper(rise, 0), 0), Upper(moved(depth, 1) + Lower(rise, 0), 0))
    )
    deepness = stencil.named("deepness", Lower(*above) - Magnitude(rise) - DRY)
    at_shore = _hydrostatic_flux(stencil, shore, rise, above, viscosity)
    unborne = [(1 - borne(stencil)) * force for force in in_deep_fluid.force]
    # The hydrostatic force takes the lower cell's surface for both. That loses less energy at a
    # crest, but is wrong for an even sheet, so it counts only as far as the depth changes too.
    tilt = minmod(above[1] - above[0], jump(depth))
    for index, factor, _ in stencil.law.products:
        gravity = stencil.value(factor / stencil.law.state[shore.depth], stencil.cell)
        unborne[index] += gravity * Magnitude(rise) * tilt / 2
    flux, force = FaceFlux.each(
        partial(Where, deepness), FaceFlux(in_deep_fluid.flux, unborne), at_shore
    )
    # The borne part of the slope acts on each cell's own fluid, however little that is.
    for index, factor, level in stencil.law.products:
        drop, in_cell = (
            -borne(stencil) * jump(stencil.cell_mean(level)),
            stencil.value(factor, stencil.cell),
        )
        flux[index] += drop * jump(in_cell) / 4
        force[index] += drop * mean(in_cell)
    return FaceFlux(flux, force)


def _hydrostatic_flux(
    stencil: Stencil, shore: Shore, rise: Expr, above: Sequence[Expr], viscosity: Expr
) -> FaceFlux:
    """Split each flux into what moves with the fluid, and a pressure."""
    law, cells = stencil.law, (stencil.cell, stencil.next_cell)
    density, discharge = law.state[shore.depth], law.fluxes[shore.depth]

    def in_cells(formula: Expr) -> list[Expr]:
        in_cell = stencil.named("own", stencil.value(sympy.S(formula), stencil.cell))
        return [in_cell, moved(in_cell, 1)]

    # The whole discharge crosses, as far as the depth stays positive. With only that of the fluid
    # above the step, an open end on a slope would let in more than the next face passes on.
    crossing = stencil.all_named(
        "crossing",
        (
            (clip(q, -viscosity * h, viscosity * h) + toward * viscosity * h) / 2
            for q, h, toward in zip(in_cells(discharge), above, (1, -1), strict=True)
        ),
    )
    # Even in the thinnest film the momentum must leave with the mass, or it would pile up.
    per_depth = [in_cells(1 if u == density else u / Upper(density, TINY)) for u in law.state]
    cut = [[h * amounts[side] for amounts in per_depth] for side, h in enumerate(above)]
    taken, given = [], []
    for u, flux, amounts in zip(law.state, law.fluxes, per_depth, strict=True):
        pressure = flux - u * discharge / density
        on_left, on_right = in_cells(pressure)
        step = (stencil.value(pressure, cut[1], 1.0) - stencil.value(pressure, cut[0], 0.0)) / 2
        # The fluid keeps the velocity of the cell that it leaves, so a thin film cannot speed up.
        carried = crossing[0] * amounts[0] + crossing[1] * amounts[1]
        taken.append(carried + on_left + step)
        given.append(carried + on_right - step)

    h_left, h_right = (state[shore.depth] for state in cells)
    for index, factor, _ in law.products:
        left, right = in_cells(factor)
        taken[index] -= Where(h_left - DRY, left * Upper(-rise - h_right, 0), 0)
        given[index] -= Where(h_right - DRY, right * Upper(rise - h_left, 0), 0)
    return FaceFlux.from_sides(taken, given)
