"""Means of formulas in x and y over the cells of a rectangle, and over their faces.

A formula in one coordinate has the very means that it has on a line. Results broadcast to [x, y],
and the caller must not write to them.
"""

from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.balance.media import has_rows, is_rough, media_in, without_media
from weakasym.equations.data.initial import MOST_REMEMBERED_CELLS
from weakasym.equations.data.quadrature import formula_averages
from weakasym.equations.jumps.places import nudge
from weakasym.equations.plane.grid import PlaneGrid
from weakasym.equations.plane.quadrature import box_means
from weakasym.equations.plane.turning import COORDINATES
from weakasym.formulas.calculus import breakpoints, parts_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import AtCentre, Expr
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import X, Y
from weakasym.short_cuts import ShortCut, is_on

# Boxes averaged at once: few enough for their samples to stay in the processor's cache.
_BATCH = 2**12
# A jump along a curve is resolved to a sixteenth of a cell, and one on a face to round-off.
_HALVINGS_OF_CELL, _HALVINGS_OF_FACE = 4, 30
# A table of two variables that is finer than the grid gets up to so many parts to a cell's side.
_MOST_PARTS = 4


def cell_means(formula: Expr, grid: PlaneGrid) -> Array:
    """Return the mean over each cell."""
    is_small = grid.cells <= 16 * MOST_REMEMBERED_CELLS and not formula.has(Call)
    means = _remembered if is_small and is_on(ShortCut.REMEMBERING) else _cell_means
    return means(without_media(formula), grid)


def _cell_means(formula: Expr, grid: PlaneGrid) -> Array:
    if isinstance(formula, AtCentre):
        return evaluate(formula, grid.centres)
    used = [axis for axis, symbol in enumerate(COORDINATES) if formula.has(symbol)]
    if len(used) < 2 and not formula.has(AtCentre):
        axis = used[0] if used else 0
        edges = grid[axis].faces if used else np.array([0.0, 1.0])
        return np.expand_dims(formula_averages(formula, COORDINATES[axis], edges), 1 - axis)
    if formula.is_Add:
        # The terms of a table of two variables belong together.
        tabulated = [term for term in formula.args if has_rows(term) and not term.has(AtCentre)]
        if len(tabulated) < len(formula.args):
            parts = [sympy.Add(*tabulated), *(t for t in formula.args if t not in tabulated)]
            return reduce(np.add, (_cell_means(part, grid) for part in parts))
    if formula.is_Mul and len(parts := _independent_factors(formula)) > 1:
        return reduce(np.multiply, (_cell_means(part, grid) for part in parts))
    return _by_quadrature(formula, grid)


_remembered = lru_cache(maxsize=16)(_cell_means)


def _independent_factors(product: Expr) -> list[Expr]:
    """Split a product into factors whose means multiply."""
    centred = [factor for factor in product.args if isinstance(factor, AtCentre)]
    number, rest = sympy.Mul(*(f for f in product.args if f not in centred)).as_independent(
        X, Y, as_Add=False
    )
    in_x, others = rest.as_independent(Y, as_Add=False)
    factors = [number, *centred, *([rest] if others.has(X) else [in_x, others])]
    return [factor for factor in factors if factor != 1]


def _by_quadrature(formula: Expr, grid: PlaneGrid) -> Array:
    (x, x_starts), (y, y_starts) = (_pieces(formula, grid, index) for index in (0, 1))
    halvings = 0 if has_rows(formula) else _HALVINGS_OF_CELL
    widths, across = np.diff(x)[:, None], ((y[1:] + y[:-1])[None] / 2, np.diff(y)[None])
    coarse = evaluate(formula, {X: x[:: len(x) // 64 + 1, None], Y: y[:: len(y) // 64 + 1]})
    size = float(np.abs(coarse).max(initial=0, where=np.isfinite(coarse)))
    rows, stride = np.empty((len(widths), grid.y.cells)), _BATCH // len(y) + 1
    for start in range(0, len(widths), stride):
        batch = slice(start, start + stride)
        along = x[:-1, None][batch] + widths[batch] / 2, widths[batch]
        means = box_means(formula, {X: along, Y: across}, halvings, size)
        rows[batch] = _merged(means.T, y, y_starts).T
    return _merged(rows, x, x_starts)


def _pieces(formula: Expr, grid: PlaneGrid, index: int) -> tuple[Array, Any]:
    """Cut the cells along an axis where a formula switches.

    Return the edges, and each cell's first piece.
    """
    axis = grid[index]
    if has_rows(formula):
        # Only the rows along x can be counted. The points along y are taken to be as dense.
        rows = len(breakpoints(formula, X, grid.x.low, grid.x.high))
        points = round(rows * axis.length / grid.x.length)
        parts = min(points // (2 * axis.cells) + 1, _MOST_PARTS)
        edges = np.linspace(axis.low, axis.high, parts * axis.cells + 1)
        return edges, parts * np.arange(axis.cells)
    cuts = breakpoints(formula, COORDINATES[index], axis.low, axis.high)
    places = (cuts - axis.low) / axis.epsilon
    edges = np.union1d(axis.faces, cuts[np.abs(places - places.round()) > 1e-9])
    return edges, edges.searchsorted(axis.faces[:-1])


def _merged(means: Array, edges: Array, starts: Any) -> Array:
    """Merge the pieces of each cell, along the first axis."""
    if len(starts) == len(means):
        return means
    widths = np.diff(edges)[:, None]
    return np.add.reduceat(means * widths, starts) / np.add.reduceat(widths, starts)


def face_means(formula: Expr, grid: PlaneGrid, axis: int, places: Array) -> Array:
    """Return the means over the faces at some `places` along an axis.

    So a velocity with no divergence has none on the grid. On a jump it is the mean of both sides.
    """
    formula, line, lines = without_media(formula), grid[axis], grid[1 - axis]
    along, across = COORDINATES[axis], COORDINATES[1 - axis]
    widths = np.array(lines.epsilon if formula.has(across) else 0.0)
    middles = lines.centres if formula.has(across) else lines.centres[:1]
    gap = nudge((line.low, line.high)) if any(map(is_rough, parts_of(formula))) else 0.0
    halvings = 0 if has_rows(formula) else _HALVINGS_OF_FACE
    means, stride = np.zeros((len(places), len(middles))), _BATCH // len(middles) + 1
    for offset in (offsets := {-gap, gap}):
        side = np.clip(places + offset, line.low + gap, line.high - gap)[:, None]
        for start in range(0, len(places), stride):
            batch = slice(start, start + stride)
            boxes = {along: (side[batch], np.zeros(())), across: (middles[None], widths)}
            means[batch] += box_means(formula, boxes, halvings) / len(offsets)
    return means.T if axis else means


def in_cells(grid: PlaneGrid, *formulas: Expr) -> dict[Expr, Array]:
    """Return what evaluates some formulas in the cells: the centres, and their media's means."""
    return {**grid.centres, **{medium: cell_means(medium, grid) for medium in media_in(*formulas)}}
