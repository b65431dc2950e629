"""The values of a table, or of one of its derivatives, on many intervals at once."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.formulas.tabulated.tables import TableFunction
from weakasym.tolerances import MACHINE_EPSILON

# Bounds the round-off of Horner's rule, as a fraction of the sum of the terms' sizes.
_EVALUATION_ERROR = 16 * MACHINE_EPSILON


class _Outline(NamedTuple):
    """Points between which a function is monotone, and its lesser and greater limit at each."""

    points: Array
    least: Array
    most: Array


def holds_knot(table: TableFunction, low: Array, high: Array) -> Any:
    """Tell which intervals hold or touch a knot."""
    return table.knots.searchsorted(high, side="right") > table.knots.searchsorted(low)


def enclose_table(table: TableFunction, order: int, low: Array, high: Array) -> tuple[Array, Array]:
    """Enclose a derivative on each interval. One that touches a knot gets both sides' slopes."""
    low, high = np.broadcast_arrays(low, high)
    shape, ends = low.shape, np.array([low.ravel(), high.ravel()])
    points, least, most = _outline(table, order)
    values, error = table.derivative(order, ends), _error(table, order, ends)
    bottom, top = (values - error).min(axis=0), (values + error).max(axis=0)
    # A table of steps takes the value of the left side only before a knot.
    side: Any = "left" if order else "right"
    first, stop = points.searchsorted(ends[0], side), points.searchsorted(ends[1], "right")
    holding = np.flatnonzero(stop > first)
    holding = holding[np.argsort(first[holding])]
    if holding.size:
        # Even entries of `reduceat` are the spans asked for; sorting keeps the odd ones short.
        spans = np.column_stack([first[holding], stop[holding]]).ravel()
        bottom[holding] = np.minimum(bottom[holding], np.minimum.reduceat(least, spans)[::2])
        top[holding] = np.maximum(top[holding], np.maximum.reduceat(most, spans)[::2])
    if _stays_within_data(table, order):
        bottom, top = bottom.clip(min=table.values.min()), top.clip(max=table.values.max())
    return bottom.reshape(shape), top.reshape(shape)


def _stays_within_data(table: TableFunction, order: int) -> bool:
    return order == 0 and table.kind in ("linear", "pchip", "steps")


def _error(table: TableFunction, order: int, points: Array) -> Array:
    """Bound the round-off of evaluating at `points`. At a knot, or on a flat piece, it is 0."""
    sizes = np.abs(_terms(*table.pieces_at(order, points), order))
    return np.where(sizes[..., 1:].any(axis=-1), _EVALUATION_ERROR * sizes.sum(axis=-1), 0.0)


def _terms(coefficients: Array, offsets: Array, order: int) -> Array:
    """Return the terms of a derivative of one polynomial at each offset, along the last axis."""
    powers = np.arange(order, coefficients.shape[-1])
    factors = [math.perm(power, order) for power in powers]
    return factors * coefficients[..., order:] * offsets[..., None] ** (powers - order)


@lru_cache(maxsize=32)
def _outline(table: TableFunction, order: int) -> _Outline:
    """Outline a derivative. The values have one spare entry, for a span that takes in the last."""
    points = table.knots
    if _stays_within_data(table, order):
        least = most = table.values
    else:
        terms = _terms(table.coefficients[:-1], np.diff(points), order)
        error = np.append(0.0, _EVALUATION_ERROR * np.abs(terms).sum(axis=-1))
        before = np.append(0.0 if order else table.values[0], terms.sum(axis=-1))
        after = math.factorial(order) * table.coefficients[:, order]
        turns = _turning_points(table, order)
        at_turns, turn_error = table.derivative(order, turns), _error(table, order, turns)
        places = points.searchsorted(turns)
        least = np.insert(np.minimum(before - error, after), places, at_turns - turn_error)
        most = np.insert(np.maximum(before + error, after), places, at_turns + turn_error)
        points = np.insert(points, places, turns)
    return _Outline(points, np.append(least, least[-1]), np.append(most, most[-1]))


def _turning_points(table: TableFunction, order: int) -> Array:
    if table.degree < order + 2:
        return np.empty(0)
    from scipy.interpolate import PPoly

    pieces = PPoly(table.coefficients[:-1, ::-1].T.copy(), table.knots.copy())
    roots = pieces.derivative(order + 1).roots(discontinuity=False, extrapolate=False)
    return np.unique(roots[np.isfinite(roots)])
