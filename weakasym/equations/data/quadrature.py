"""Averages of a formula over intervals, to round-off."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.python.opaque import Call

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)
# Lobatto's rule includes the ends, so it notices a jump that lies outside all Gauss nodes.
_LOBATTO_NODES = np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])
_LOBATTO_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 90
_NODES = np.concatenate([_GAUSS_NODES, _LOBATTO_NODES])[:, None]
# Intervals averaged at once: few enough for their samples to stay in the processor's cache.
_BATCH = 2**14
# So many halvings shrink an interval to the round-off of its position.
_MOST_HALVINGS = 44
# If more intervals than this need halving, the formula is noise, and halving will not help.
_MOST_ROUGH = 4 * _BATCH
# The two rules must agree to this fraction of the formula's size.
_TOLERANCE = 1e-12
# Half an interval weighs half as much, so its tolerance may grow; by under 2, so the errors sum.
_TOLERANCE_GROWTH = 1.7
# From this many cells on, smooth stretches get Simpson's rule, with a fifth of the samples.
_FINE = 2**16
# The error of Simpson's rule is a 180th of the fourth difference, so this leaves round-off.
_SMOOTH = 1e-11
# Points within this many units in the last place of each other are meant to be the same.
_ULPS = 4
# An integrable peak leaves less than this share of a cell's mass in the shortest interval.
_PEAK_SHARE = 1e-3


def formula_averages(expression: Expr, symbol: sympy.Symbol, edges: Array) -> Array:
    """Average `expression` between each two of the sorted `edges`.

    Cells are split at its jumps and at a table's knots, so a table's averages are exact.
    """
    cuts = breakpoints(expression, symbol, float(edges[0]), float(edges[-1]))
    averages = np.empty(len(edges) - 1)
    is_fine = len(averages) >= _FINE and not expression.has(Call)
    for start in range(0, len(averages), _BATCH):
        batch = edges[start : start + _BATCH + 1]
        values = None
        if is_fine and len(batch) > 2 and not ((batch[0] <= cuts) & (cuts <= batch[-1])).any():
            values = _simpson_averages(expression, symbol, batch)
        if values is None:
            values = split_averages(partial(adaptive_averages, expression, symbol), batch, cuts)
        averages[start : start + _BATCH] = values
    return averages


def _simpson_averages(expression: Expr, symbol: sympy.Symbol, edges: Array) -> Array | None:
    """Average from two samples a cell, if their fourth differences show that to be enough."""
    points = np.empty(2 * len(edges) - 1)
    points[::2], points[1::2] = edges, (edges[:-1] + edges[1:]) / 2
    values = evaluate(expression, {symbol: points})
    with np.errstate(all="ignore"):
        is_smooth = np.abs(np.diff(values, 4)).max() <= _SMOOTH * np.abs(values).max() < np.inf
    if not is_smooth:
        return None
    left, middle, right = values[:-1:2], values[1::2], values[2::2]
    return middle + ((left - middle) + (right - middle)) / 6


def split_averages(piece: Callable[[Array, Array], Array], edges: Array, cuts: Array) -> Array:
    """Average over cells, given `piece(low, high)`, the average over intervals with no cut."""
    cuts = cuts[(edges[0] < cuts) & (cuts < edges[-1])]
    after = edges.searchsorted(cuts)
    slack = _ULPS * math.ulp(max(abs(edges[0]), abs(edges[-1])))
    inside = np.minimum(edges[after] - cuts, cuts - edges[after - 1]) > slack
    if not inside.any():
        return piece(edges[:-1], edges[1:])
    points = np.concatenate([edges, cuts[inside]])
    points.sort(kind="stable")
    values = piece(points[:-1], points[1:])
    # Measuring from each cell's first piece makes the average of a constant exact.
    first_piece = points.searchsorted(edges)
    first_value = values[first_piece[:-1]]
    excess = (values - first_value.repeat(np.diff(first_piece))) * np.diff(points)
    return first_value + np.add.reduceat(excess, first_piece[:-1]) / np.diff(edges)


def adaptive_averages(expression: Expr, symbol: sympy.Symbol, low: Array, high: Array) -> Array:
    """Average over each [low, high], halving the intervals on which two rules disagree."""
    averages = np.empty(len(low))
    for start in range(0, len(low), _BATCH):
        batch = slice(start, start + _BATCH)
        averages[batch] = _refined_averages(expression, symbol, low[batch], high[batch])
    return averages


def sample_points(low: Array, high: Array) -> Array:
    """Return the nodes of Gauss's rule and then of Lobatto's, as [node, interval]."""
    middle, half = (low + high) / 2, (high - low) / 2
    # An end may lie on a jump, so it is sampled from just inside.
    inset = np.minimum(_ULPS * np.spacing(np.maximum(np.abs(low), np.abs(high))), half)
    return np.clip(middle + half * _NODES, low + inset, high - inset)


def averages_and_errors(values: Array) -> tuple[Array, Array]:
    """Return Gauss's averages of values at the `sample_points`, and how far off Lobatto's are."""
    at_gauss, at_lobatto = values[: len(_GAUSS_NODES)], values[len(_GAUSS_NODES) :]
    with np.errstate(all="ignore"):
        # Measuring from one sample makes the average of a constant exact.
        sample = at_gauss[0]
        gauss = (_GAUSS_WEIGHTS[:, None] * (at_gauss - sample)).sum(axis=0) / 2
        lobatto = (_LOBATTO_WEIGHTS[:, None] * (at_lobatto - sample)).sum(axis=0) / 2
        return sample + gauss, np.abs(gauss - lobatto)


def _refined_averages(
    expression: Expr, symbol: sympy.Symbol, low: Array, high: Array, depth: int = 0, size: float = 0
) -> Array:
    """Average over intervals that have been halved `depth` times; `size` scales the tolerance."""
    middle = (low + high) / 2
    values = evaluate(expression, {symbol: sample_points(low, high)})
    if size == 0:
        at_gauss = values[: len(_GAUSS_NODES)]
        size = float(np.abs(at_gauss).max(initial=0, where=np.isfinite(at_gauss)))
    averages, errors = averages_and_errors(values)
    rough = errors > _TOLERANCE * size * _TOLERANCE_GROWTH**depth
    if depth == _MOST_HALVINGS:
        not_integrable = np.abs(averages) > _PEAK_SHARE * size * 2.0**depth
        averages[not_integrable] = np.nan
    elif 0 < rough.sum() <= _MOST_ROUGH:
        lows, highs = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
        halves = _refined_averages(expression, symbol, lows, highs, depth + 1, size)
        averages[rough] = halves.reshape(2, -1).mean(axis=0)
    return averages
