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
from weakasym.formulas.opaque import Call

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)
# Lobatto's rule includes the ends, so it notices a jump that lies outside all Gauss nodes.
_LOBATTO_NODES = np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])
_LOBATTO_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 90
_NODES = np.concatenate([_GAUSS_NODES, _LOBATTO_NODES])[:, None]
_BATCH, _DEEPEST = 2**14, 44
# From this many cells on, smooth stretches get a rule with a fifth of the samples.
_FINE = 2**16


def formula_averages(expression: Expr, symbol: sympy.Symbol, edges: Array) -> Array:
    """Average `expression` between each two of the sorted `edges`."""
    cuts = breakpoints(expression, symbol, float(edges[0]), float(edges[-1]))
    averages = np.empty(len(edges) - 1)
    fine = len(averages) >= _FINE and not expression.has(Call)
    for start in range(0, len(averages), _BATCH):
        part, values = edges[start : start + _BATCH + 1], None
        if fine and len(part) > 2 and not ((part[0] <= cuts) & (cuts <= part[-1])).any():
            values = _simpson_averages(expression, symbol, part)
        if values is None:
            values = split_averages(partial(adaptive_averages, expression, symbol), part, cuts)
        averages[start : start + _BATCH] = values
    return averages


def _simpson_averages(expression: Expr, symbol: sympy.Symbol, edges: Array) -> Array | None:
    """Average from two samples a cell, if their fourth differences show that to be enough."""
    points = np.empty(2 * len(edges) - 1)
    points[::2], points[1::2] = edges, (edges[:-1] + edges[1:]) / 2
    values = evaluate(expression, {symbol: points})
    with np.errstate(all="ignore"):
        # The rule's error is a 180th of the fourth difference.
        if not np.abs(np.diff(values, 4)).max() <= 1e-11 * np.abs(values).max() < np.inf:
            return None
    middle = values[1::2]
    return middle + ((values[:-1:2] - middle) + (values[2::2] - middle)) / 6


def split_averages(piece: Callable[[Array, Array], Array], edges: Array, cuts: Array) -> Array:
    """Average over cells, given `piece(low, high)`, the average over intervals with no cut."""
    cuts = cuts[(edges[0] < cuts) & (cuts < edges[-1])]
    after = edges.searchsorted(cuts)
    # A cut within round-off of an edge is meant to be on it.
    slack = 4 * math.ulp(max(abs(edges[0]), abs(edges[-1])))
    inside = np.minimum(edges[after] - cuts, cuts - edges[after - 1]) > slack
    if not inside.any():
        return piece(edges[:-1], edges[1:])
    points = np.concatenate([edges, cuts[inside]])
    points.sort(kind="stable")
    values = piece(points[:-1], points[1:])
    first = points.searchsorted(edges)
    leading = values[first[:-1]]
    excess = (values - leading.repeat(first[1:] - first[:-1])) * (points[1:] - points[:-1])
    return leading + np.add.reduceat(excess, first[:-1]) / (edges[1:] - edges[:-1])


def adaptive_averages(
    expression: Expr, symbol: sympy.Symbol, low: Array, high: Array, depth: int = 0, size: float = 0
) -> Array:
    """Average over each [low, high], halving the intervals on which two rules disagree."""
    middle, half = (low + high) / 2, (high - low) / 2
    inset = np.minimum(4 * np.spacing(np.maximum(np.abs(low), np.abs(high))), half)
    points = np.clip(middle + half * _NODES, low + inset, high - inset)
    values = evaluate(expression, {symbol: points})
    with np.errstate(all="ignore"):
        # Measuring from one sample makes the average of a constant exact.
        excess = values - values[0]
        gauss = (_GAUSS_WEIGHTS[:, None] * excess[:5]).sum(axis=0) / 2
        lobatto = (_LOBATTO_WEIGHTS[:, None] * excess[5:]).sum(axis=0) / 2
        averages = values[0] + gauss
        size = size or float(np.abs(values[:5]).max(initial=0, where=np.isfinite(values[:5])))
        # A shorter interval weighs less in its cell, so it may be less accurate.
        rough = np.abs(gauss - lobatto) > 1e-12 * size * 1.7**depth
    if depth < _DEEPEST and 0 < rough.sum() <= 4 * _BATCH:
        lows, highs = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
        halves = adaptive_averages(expression, symbol, lows, highs, depth + 1, size)
        averages[rough] = halves.reshape(2, -1).mean(axis=0)
    elif depth == _DEEPEST:
        # So short an interval holds no mass, unless the formula is not integrable there.
        averages[np.abs(averages) > 1e-3 * size * 2.0**depth] = np.nan
    return averages
