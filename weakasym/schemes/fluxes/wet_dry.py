"""Wetting and drying, for any law that has a `shore`.

Beside a shore the flux is of first order, and is that of the fluid which stands above the higher of
the two beds: the hydrostatic reconstruction of Audusse, Bouchut, Bristeau, Klein and Perthame
(2004). The force on a film that runs over an edge is that of Chen and Noelle (2017).
"""

from collections.abc import Sequence
from functools import reduce

import sympy

from weakasym.equations.laws.base import Shore
from weakasym.equations.laws.system import DRY, SystemLaw
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, clip, minmod
from weakasym.schemes.faces import FaceFlux
from weakasym.schemes.fields import jump, mean, moved
from weakasym.schemes.fluxes.products import borne
from weakasym.schemes.fluxes.speeds import outer_speeds
from weakasym.schemes.stencil import Stencil

# Viscosity passes momentum up a slope, and leaves it where the fluid stops being deep. That would
# shoot a thin front forward, so a supercritical climb is deep only from this many steps on.
_DEEP_UPHILL = 16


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
    lowest, highest = outer_speeds(stencil)
    margins.append(highest - moved(lowest, 1))
    return stencil.named("wet", reduce(Lower, margins, Upper(above, evenness) - DRY))


def hydrostatic(stencil: Stencil, shore: Shore, viscosity: Expr) -> FaceFlux:
    """Return the central flux between the cells, split into what is carried and a pressure."""
    law, depth = stencil.law, stencil.cell[shore.depth]
    density, discharge = law.state[shore.depth], law.fluxes[shore.depth]
    step = stencil.named("step", jump(stencil.cell_mean(shore.bed)))
    rise = stencil.named("rise", (1 - borne(stencil)) * step)
    above = stencil.all_named(
        "above", (Upper(depth - Upper(rise, 0), 0), Upper(moved(depth, 1) + Lower(rise, 0), 0))
    )
    # Where the fluid is twice as deep as the step, the flux is that of any other law.
    deep_rise = stencil.named("deep_rise", Where(Lower(*above) - Magnitude(rise) - DRY, rise, 0))

    # The whole discharge crosses, as far as the depth stays positive. With only that of the fluid
    # above the step, an open end on a slope would let in more than the next face passes on.
    rightward, leftward = stencil.all_named(
        "crossing",
        (
            (clip(q, -viscosity * h, viscosity * h) + toward * viscosity * h) / 2
            for q, h, toward in zip(_in_cells(stencil, discharge), above, (1, -1), strict=True)
        ),
    )
    # Even in the thinnest film the momentum must leave with the mass, or it would pile up.
    amounts = [
        _in_cells(stencil, 1 if u == density else u / Upper(density, TINY)) for u in law.state
    ]
    cut = [[h * amount[side] for amount in amounts] for side, h in enumerate(above)]
    velocities = _in_cells(stencil, discharge / Upper(density, TINY))
    is_rushing_up = rise * sympy.Add(*velocities) - Magnitude(rise) * viscosity
    is_thin = _DEEP_UPHILL * Magnitude(rise) - Lower(*above)
    viscous_rise = Where(Lower(is_rushing_up, is_thin), 0, deep_rise)
    fluxes, forces = [], []
    for u, flux, (left, right) in zip(law.state, law.fluxes, amounts, strict=True):
        # The fluid keeps the velocity of the cell that it leaves, so a thin film cannot speed up.
        carried = rightward * left + leftward * right
        if u != density:
            # In deep fluid the viscosity must act on all of a cell's momentum, the part below the
            # step too. Otherwise an open end would speed the flow up without bound.
            carried += viscosity * Where(rise, left, right) * viscous_rise / 2
        pressure = flux - u * discharge / density
        in_cell = stencil.value(pressure, stencil.cell)
        fluxes.append(carried + mean(in_cell))
        cut_left, cut_right = (stencil.value(pressure, cut[side], side) for side in (0, 1))
        forces.append(jump(in_cell) - cut_right + cut_left)

    for index, factor, _ in law.products:
        on_left, on_right = _pushes(stencil, shore, step, rise)
        gravity = stencil.value(factor / density, stencil.cell)
        fluxes[index] += gravity * (on_right - on_left) / 2
        # The pressures above the step take one cell's surface for both. That is wrong for an even
        # sheet, so it counts only as far as the depth changes too.
        tilt = above[1] - above[0]
        untilting = Magnitude(deep_rise) * (minmod(tilt, jump(depth)) - tilt) / 2
        forces[index] += gravity * (on_left + on_right + untilting)
    return FaceFlux(fluxes, forces)


def _in_cells(stencil: Stencil, formula: Expr) -> list[Expr]:
    in_cell = stencil.named("own", stencil.value(sympy.S(formula), stencil.cell))
    return [in_cell, moved(in_cell, 1)]


def _pushes(stencil: Stencil, shore: Shore, step: Expr, rise: Expr) -> list[Expr]:
    """Return the depth times the fall, for the slope that acts on each cell's own fluid alone.

    That is the borne part of the bed's `step`, and what lies above the other cell's surface.
    """
    left, right = stencil.cell[shore.depth], stencil.next_cell[shore.depth]
    falls = (
        Where(left - DRY, Upper(-rise - right, 0), 0),
        -Where(right - DRY, Upper(rise - left, 0), 0),
    )
    pairs = zip((left, right), falls, strict=True)
    return stencil.all_named("push", (h * (fall - borne(stencil) * step / 2) for h, fall in pairs))
