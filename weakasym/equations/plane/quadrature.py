"""Means of a formula in x and y over boxes or segments, by halving those in which it is rough."""

from collections.abc import Mapping

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr

_GAUSS = np.array([-(0.15**0.5), 0, 0.15**0.5]), np.array([5, 8, 5]) / 18
# Simpson's rule reads beside the edges, so it notices a jump that lies outside all Gauss nodes.
_SIMPSON = np.array([-0.5 + 1e-10, 0, 0.5 - 1e-10]), np.array([1, 4, 1]) / 6
# Where the two agree to this share of the formula's size, Gauss's is good to about round-off.
_TOLERANCE = 1e-8
# If more boxes than this are rough, halving them would cost more than it gains.
_MOST_ROUGH = 2**14

# For each coordinate: the middle of each box, and its width, which is 0 across a segment.
Boxes = Mapping[sympy.Symbol, tuple[Array, Array]]


def box_means(formula: Expr, boxes: Boxes, halvings: int, size: float = 0.0) -> Array:
    """Return the means over boxes whose arrays broadcast. `size` is the formula's, if known."""
    means = _by_rule(formula, boxes, *_GAUSS)
    if not halvings:
        return means
    size = size or float(np.abs(means).max(initial=0, where=np.isfinite(means)))
    with np.errstate(invalid="ignore"):
        is_rough = np.abs(means - _by_rule(formula, boxes, *_SIMPSON)) > _TOLERANCE * size
    if not 0 < np.count_nonzero(is_rough) <= _MOST_ROUGH:
        return means
    parts = {}
    for place, (symbol, box) in enumerate(boxes.items()):
        middle, width = (np.broadcast_to(values, means.shape)[is_rough] for values in box)
        offsets = np.array([-0.25, 0.25] if width.any() else [0.0])
        parts[symbol] = middle + _leading(offsets, place, 1) * width, width / 2
    means[is_rough] = box_means(formula, parts, halvings - 1, size).mean(axis=(0, 1))
    return means


def _by_rule(formula: Expr, boxes: Boxes, nodes: Array, weights: Array) -> Array:
    rank = max(np.ndim(middle) for middle, _ in boxes.values())
    point, shares = {}, []
    for place, (symbol, (middle, width)) in enumerate(boxes.items()):
        own_nodes, own_weights = (nodes, weights) if np.any(width) else (np.zeros(1), np.ones(1))
        point[symbol] = middle + _leading(own_nodes, place, rank) * width
        shares.append(own_weights)
    values = evaluate(formula, point)
    # Counted from the value in the middle, a constant comes out exactly.
    middle = values[len(values) // 2, values.shape[1] // 2]
    with np.errstate(invalid="ignore"):
        return np.array(middle + np.einsum("i,j,ij...->...", *shares, values - middle))


def _leading(values: Array, place: int, rank: int) -> Array:
    """Lay values along the first or the second of two axes that lead `rank` others."""
    shape = (len(values), 1) if place == 0 else (1, len(values))
    return values.reshape(*shape, *[1] * rank)
