"""Work out a stencil's formulas in x on a grid."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.balance.media import cell_means, face_values, media_in
from weakasym.equations.data.initial import MOST_REMEMBERED_CELLS, Profile
from weakasym.equations.data.quadrature import formula_averages
from weakasym.equations.grid import Grid
from weakasym.equations.jumps.places import nudge
from weakasym.equations.jumps.steep_changes import stretches_by_face
from weakasym.equations.laws.base import with_values
from weakasym.equations.model import Model
from weakasym.equations.region import Region
from weakasym.equations.terms.conductivity import face_numbers, harmonic_means, layers_in
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import X
from weakasym.schemes.fields import AWAY_FROM_JUMPS, INNER_FACE, SampledProfile
from weakasym.short_cuts import ShortCut, is_on


def tabulate(
    model: Model, grid: Grid, region: Region, profiles: Sequence[SampledProfile], halo: int
) -> Array:
    """Work out each profile for every cell, and for a halo at each end."""
    values = np.empty((len(profiles), grid.cells + 2 * halo))
    mirrors = model.ends[0].mirrors, model.ends[1].mirrors
    for row, (formula, shift) in zip(values, profiles, strict=True):
        formula = with_values(formula, model.values)
        if formula == AWAY_FROM_JUMPS:
            row[:] = _extended(_away_from_jumps(model, grid, region), mirrors, halo)
        elif formula == INNER_FACE:
            faces = np.arange(-halo, grid.cells + halo) + 1
            row[:] = grid.periodic | ((faces > 0) & (faces < grid.cells))
        else:
            remember = grid.cells <= MOST_REMEMBERED_CELLS and _is_fixed(formula)
            sample = _remembered if remember and is_on(ShortCut.REMEMBERING) else _sampled
            row[:] = sample(formula, shift, grid, mirrors, halo)
    return values


def _sampled(
    formula: Expr, shift: float | None, grid: Grid, mirrors: tuple[bool, bool], halo: int
) -> Array:
    if shift is None:
        return _extended(formula_averages(formula, X, grid.faces), mirrors, halo)
    if shift == 0:
        x = off_switches(grid.centres, formula, grid)
        means = {medium: cell_means(medium, grid) for medium in media_in(formula)}
        return _extended(evaluate(formula, {X: x, **means}), mirrors, halo)
    shares = (np.arange(-halo, grid.cells + halo) + 0.5 + shift) / grid.cells
    x = grid.low + grid.length * np.clip(shares, 0, 1)
    values = {medium: face_values(medium, x, grid) for medium in media_in(formula)}
    for part, layers in layers_in(formula).items():
        values[part] = harmonic_means(layers, grid)[face_numbers(grid, x)]
    return evaluate(formula, {X: off_switches(x, formula, grid), **values})


# The runs of a sweep mostly share their bed, or their road.
_remembered = lru_cache(maxsize=16)(_sampled)


@lru_cache(maxsize=256)
def _is_fixed(formula: Expr) -> bool:
    return Profile(formula).is_fixed


def _away_from_jumps(model: Model, grid: Grid, region: Region) -> Array:
    faces = list(stretches_by_face(model, grid, region))
    if faces:
        # First order beside an inflow too, because with jumps the slopes elsewhere are steep.
        faces += [face for face, end in zip((0, grid.cells), model.ends, strict=True) if end.state]
    cells = np.array([*faces, *(face - 1 for face in faces)], dtype=int)
    values = np.ones(grid.cells)
    values.put(cells, 0, mode="wrap" if grid.periodic else "clip")
    return values


def _extended(values: Array, mirrors: tuple[bool, bool], halo: int) -> Array:
    """Continue the values of the cells beyond both ends."""
    left, right = mirrors
    mirrored = np.minimum(np.arange(halo), len(values) - 1)
    before = values[mirrored[::-1]] if left else np.full(halo, values[0])
    after = values[-1 - mirrored] if right else np.full(halo, values[-1])
    return np.concatenate((before, values, after))


def off_switches(x: Array, formula: Expr, grid: Grid, symbol: Expr = X) -> Array:
    """Move points that lie on a switch to one side: a formula's value at one point is no flux."""
    gap = nudge((grid.low, grid.high))
    switches = breakpoints(formula, symbol, grid.low - gap, grid.high + gap)
    first, stop = np.searchsorted(x, switches - gap / 2), np.searchsorted(x, switches + gap / 2)
    for index in np.flatnonzero(first < stop):
        switch = switches[index]
        # A jump at a cell's centre goes to one of its faces, and the centre to the other side.
        goes_right = grid.low + grid.nearest_face(switch) * grid.epsilon > switch + gap
        is_last = switch > grid.high - gap
        x[first[index] : stop[index]] = switch - gap if goes_right or is_last else switch + gap
    return x
