"""A diffusion coefficient that jumps in x. Between two centres, its layers conduct in series.

So a face takes the harmonic mean (Patankar, 1980), and a barrier thinner than a cell still acts.
"""

from collections.abc import Sequence

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.balance.media import has_rows, is_rough, without_media
from weakasym.equations.grid import Grid
from weakasym.equations.jumps.places import may_jump
from weakasym.formulas.calculus import breakpoints, parts_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, InSeries
from weakasym.formulas.symbols import T, U, X

_PIECES_OF_RASTER = 3


def in_series(coefficient: Expr, state: Sequence[Expr]) -> Expr:
    """Mark the factors of a coefficient that depend on the place alone, and are not smooth."""
    factors = sympy.Mul.make_args(coefficient)
    in_space = (factor for factor in factors if factor.has(X) and not factor.has(*state, T))
    rough = [factor for factor in in_space if any(map(is_rough, parts_of(factor)))]
    others = sympy.Mul(*(factor for factor in factors if factor not in rough))
    return others * InSeries(sympy.Mul(*rough)) if rough else coefficient


def layers_in(formula: Expr, along: sympy.Symbol = X) -> dict[Expr, Expr]:
    """Return the marked parts that may jump along an axis, each with its plain formula."""
    marked = (p for p in formula.atoms(InSeries) if has_rows(p) or may_jump(p, along, [U]))
    return {part: without_media(part.args[0]) for part in marked}


def harmonic_means(
    formula: Expr, grid: Grid, along: sympy.Symbol = X, across: dict[Expr, Array] | None = None
) -> Array:
    """Return the means about each face, as [..., face], for the places `across` as [..., 1]."""
    halves = np.linspace(grid.low, grid.high, 2 * grid.cells + 1)
    middles, widths, starts = pieces(formula, along, halves)
    values = evaluate(formula, {along: middles, **(across or {})})
    with np.errstate(divide="ignore"):
        resistances = np.add.reduceat(widths / values, starts, axis=-1)
    first, last = resistances[..., :1], resistances[..., -1:]
    beyond = (last, first) if grid.periodic else (first, last)
    both_sides = np.concatenate([beyond[0], resistances, beyond[1]], axis=-1)
    return grid.epsilon / (both_sides[..., ::2] + both_sides[..., 1::2])


def pieces(formula: Expr, symbol: sympy.Symbol, edges: Array) -> tuple[Array, Array, np.ndarray]:
    """Cut intervals where a formula switches.

    Return the middle and the width of each piece, and the first piece of each interval.
    """
    if has_rows(formula):
        # A raster's rows do not show as switches.
        count = _PIECES_OF_RASTER * (len(edges) - 1)
        cuts = np.linspace(edges[0], edges[-1], count + 1)
        return (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts), np.arange(0, count, _PIECES_OF_RASTER)
    switches = breakpoints(formula, symbol, edges[0], edges[-1])
    # A switch that misses an edge by round-off would let a sliver of a barrier through.
    nearest = edges[np.rint(np.interp(switches, edges, np.arange(len(edges)))).astype(int)]
    is_apart = np.abs(switches - nearest) > 4 * np.spacing(np.abs(edges).max())
    cuts = np.union1d(edges, switches[is_apart])
    return (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts), cuts.searchsorted(edges[:-1])


def face_numbers(grid: Grid, places: Array) -> np.ndarray:
    """Return the number of the face at each place."""
    return np.rint((places - grid.low) / grid.epsilon).astype(int)
