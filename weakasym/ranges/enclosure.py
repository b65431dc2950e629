"""Rigorous ranges by branch and bound, so that no narrow spike is missed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from weakasym.formulas.calculus import derivative, linear_root
from weakasym.formulas.nodes import Expr, is_defined, rational, substitute
from weakasym.formulas.tables import Lookup
from weakasym.ranges import intervals
from weakasym.ranges.extent import Extent, largest, numeric, rounded, smallest
from weakasym.ranges.intervals import Interval

# A box is split into so many parts, until the bounds are within this fraction of the values.
_PARTS, _TOLERANCE = 8, 1e-10
# A bound that is still this many times the largest value found is of no use.
_USELESS = 100
# The limit on work: so many rounds, each of which splits so many of the worst boxes.
_ROUNDS, _AT_ONCE = 30, 16
# A table has many pieces of about the same height, which must be split side by side.
_AT_ONCE_IN_TABLES = 256


class Unbounded(Exception):
    """No finite enclosure was found near `point`."""

    def __init__(self, point: float) -> None:
        self.point = point


@dataclass(frozen=True)
class Enclosable:
    """A function of one symbol. `hint` is a second enclosure, for where the formula is 0/0."""

    formula: Expr
    symbol: sympy.Symbol
    hint: Callable[[Interval], Interval] | None = None

    def plainly(self, box: Interval) -> Interval:
        """Enclose the values by interval arithmetic."""
        values = intervals.enclose(self.formula, self.symbol, box)
        return values if self.hint is None else intervals.meet(values, self.hint(box))

    def tightly(self, box: Interval) -> tuple[Interval, Interval, Any]:
        """Return enclosures over each box and at its middle, and whether it is monotone there."""
        with np.errstate(all="ignore"):
            middle = (box[0] + box[1]) / 2
            centre = self.plainly((middle, middle))
            slope = intervals.enclose(derivative(self.formula, self.symbol), self.symbol, box)
            rough = intervals.may_switch(self.formula, self.symbol, box)
            rough |= ~np.isfinite(slope).all(axis=0)
            slope = np.where(rough, -np.inf, slope[0]), np.where(rough, np.inf, slope[1])
            change = intervals.multiply(slope, intervals.add(box, (-middle, -middle)))
            values = intervals.meet(self.plainly(box), intervals.add(centre, change))
        return values, centre, (slope[0] > 0) | (slope[1] < 0)


def outer_floats(low: Expr, high: Expr) -> tuple[float, float]:
    """Return floats that enclose an exact interval."""
    return float(intervals.constant(low)[0]), float(intervals.constant(high)[1])


def enclosed_extent(function: Enclosable, low: Expr, high: Expr) -> Extent:
    """Bound a function on [low, high]. An extreme that is shown to lie at an end is exact."""
    start, stop = outer_floats(low, high)
    floor, ceiling = _interior_bounds(function, start, stop)
    lows, highs, exact = [], [], []
    for end in (low, high):
        value = substitute(function.formula, {function.symbol: end})
        # A table's value is rounded, and at a knot it has two slopes.
        if is_defined(value) and sympy.count_ops(value) < 12 and not function.formula.has(Lookup):
            exact.append(value)
        else:
            around = intervals.constant(end)
            below, above = function.plainly((around[0].reshape(1), around[1].reshape(1)))
            floor, ceiling = min(floor, below[0]), max(ceiling, above[0])
            if not np.isfinite([below, above]).all():
                raise Unbounded(float(end))
    if floor <= ceiling:
        lows, highs = [_short(floor, up=False)], [_short(ceiling, up=True)]
    bottom, top = smallest(*exact, *lows), largest(*exact, *highs)
    return Extent(bottom, top, "exact" if bottom in exact and top in exact else "enclosed")


def value_range(
    formula: Expr, symbol: sympy.Symbol, low: float, high: float
) -> tuple[float, float]:
    """Return rigorous bounds on a formula. For a table of `symbol` they are its extremes."""
    if _is_table_of(formula, symbol):
        bottom, top = intervals.enclose(formula, symbol, (np.array([low]), np.array([high])))
        return float(bottom[0]), float(top[0])
    extent = enclosed_extent(Enclosable(formula, symbol), rational(low), rational(high))
    return float(numeric(extent.low)), float(numeric(extent.high))


def _is_table_of(formula: Expr, symbol: sympy.Symbol) -> bool:
    """Tell whether a formula is one table with changed units. Intervals are exact for that."""
    varying = [part for part in formula.args if part.has(symbol)]
    if isinstance(formula, Lookup):
        return linear_root(formula.args[2], symbol) is not None
    is_linear = (formula.is_Add or formula.is_Mul) and len(varying) == 1
    return is_linear and _is_table_of(varying[0], symbol)


def _short(value: float, up: bool) -> sympy.Rational:
    """Round outward to ten digits, sparing the 300-digit fractions of values next to 0."""
    if 0 < abs(value) < 1e-200:
        return sympy.Rational(1 if up else -1, 10**200) if (value > 0) == up else sympy.S.Zero
    return rounded(float(value), 10, up)


def _interior_bounds(function: Enclosable, start: float, stop: float) -> tuple[float, float]:
    """Bound the function on every part of [start, stop] that may hold a local extremum."""
    least, most = np.inf, -np.inf
    at_once = _AT_ONCE_IN_TABLES if function.formula.has(Lookup) else _AT_ONCE
    # Columns are boxes that are not known to be monotone: their ends, and the bounds on them.
    boxes, chosen = np.array([[start], [stop], [-np.inf], [np.inf]]), np.array([0])
    for _ in range(_ROUNDS):
        edges = np.linspace(boxes[0, chosen], boxes[1, chosen], _PARTS + 1)
        parts = edges[:-1].ravel(), edges[1:].ravel()
        values, centre, monotone = function.tightly(parts)
        least, most = min(least, centre[1].min()), max(most, centre[0].max())
        boxes = np.hstack(
            [np.delete(boxes, chosen, axis=1), np.array([*parts, *values])[:, ~monotone]]
        )
        with np.errstate(invalid="ignore"):
            excess = np.nan_to_num(np.maximum(least - boxes[2], boxes[3] - most), nan=np.inf)
        slack = _TOLERANCE * max(abs(least), abs(most)) if np.isfinite([least, most]).all() else 0
        divisible = boxes[1] - boxes[0] > _PARTS * np.spacing(np.abs(boxes[:2]).max(axis=0))
        wide = np.flatnonzero((excess > slack) & divisible)
        chosen = wide[np.argsort(-excess[wide], kind="stable")[:at_once]]
        if not chosen.size:
            break
    # Running out of rounds leaves the bounds wider, and still true.
    useful = np.nan_to_num(_USELESS * max(abs(least), abs(most)) or np.inf)
    endless = boxes[:, ~(np.abs(boxes[2:]) <= useful).all(axis=0)]
    if endless.size:
        raise Unbounded(float(endless[:2, np.argmin(endless[1] - endless[0])].mean()))
    return boxes[2].min(initial=np.inf), boxes[3].max(initial=-np.inf)
