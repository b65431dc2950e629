"""Rigorous ranges by branch and bound, so that no narrow spike is missed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import derivative, linear_root, parts_of
from weakasym.formulas.nodes import Expr, is_defined, rational, substitute
from weakasym.formulas.roots import Root
from weakasym.formulas.tabulated.tables import Lookup
from weakasym.ranges import arithmetic, intervals
from weakasym.ranges.arithmetic import Interval
from weakasym.ranges.extent import Extent, largest, numeric, rounded, smallest

# A box is split into so many parts, until the bounds are within this fraction of the values.
_PARTS, _TOLERANCE = 8, 1e-10
# A bound that is still this many times the largest value found is of no use.
_USELESS = 100
# Each round splits so many of the worst boxes. A long formula gets fewer rounds, so that the
# number of interval operations stays below `_WORK`, which takes about a quarter of a second.
_AT_ONCE, _FEWEST_ROUNDS, _ROUNDS, _WORK = 16, 6, 30, 8000
# As a fraction of the range. Only next to 0 are the floats so dense.
_NARROWEST = 1e-25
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
        return self._with_hint(intervals.enclose(self.formula, self.symbol, box), box)

    def _with_hint(self, values: Interval, box: Interval) -> Interval:
        if self.hint is None:
            return values
        # At the one point 0, the intervals take 0/0 for 0, and only the hint holds.
        is_zero = (box[0] == 0) & (box[1] == 0)
        values = np.where(is_zero, -np.inf, values[0]), np.where(is_zero, np.inf, values[1])
        return arithmetic.meet(values, self.hint(box))

    def tightly(self, box: Interval) -> tuple[Interval, Interval, Any]:
        """Return enclosures over each box and at its middle, and whether it is monotone there."""
        middle, count = (box[0] + box[1]) / 2, box[0].size
        # The boxes and their middles go through the formula together, which halves the overhead.
        both = np.append(box[0], middle), np.append(box[1], middle)
        encloser = intervals.Encloser(self.symbol, both)
        low, high = self._with_hint(encloser.values(self.formula), both)
        centre = low[count:], high[count:]
        slopes = np.array(encloser.values(derivative(self.formula, self.symbol)))[:, :count]
        rough = encloser.may_switch(self.formula)[:count] | ~np.isfinite(slopes).all(axis=0)
        slope = np.where(rough, -np.inf, slopes[0]), np.where(rough, np.inf, slopes[1])
        with np.errstate(all="ignore"):
            change = arithmetic.multiply(slope, arithmetic.add(box, (-middle, -middle)))
            values = arithmetic.meet((low[:count], high[:count]), arithmetic.add(centre, change))
        return values, centre, (slope[0] > 0) | (slope[1] < 0)


def outer_floats(low: Expr, high: Expr) -> tuple[float, float]:
    """Return floats that enclose an exact interval."""
    return arithmetic.constant(low)[0].item(), arithmetic.constant(high)[1].item()


def enclosed_extent(function: Enclosable, low: Expr, high: Expr) -> Extent:
    """Bound a function on [low, high]. An extreme that is shown to lie at an end is exact."""
    start, stop = outer_floats(low, high)
    floor, ceiling = _interior_bounds(function, start, stop)
    lows, highs, exact = [], [], []
    for end in (low, high):
        value = substitute(function.formula, {function.symbol: end})
        # A table's value is rounded, and at a knot it has two slopes. A root is rounded too.
        is_rounded = function.formula.has(Lookup) or value.has(Root)
        if is_defined(value) and not is_rounded and sympy.count_ops(value) < 12:
            exact.append(value)
        else:
            below, above = function.plainly(arithmetic.constant(end))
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
    size = sum(len(part.args) for part in parts_of(derivative(function.formula, function.symbol)))
    narrowest = _NARROWEST * max(abs(start), abs(stop))
    # Columns are boxes that are not known to be monotone: their ends, and the bounds on them.
    boxes, chosen = np.array([[start], [stop], [-np.inf], [np.inf]]), np.array([0])
    edges = np.linspace(boxes[0], boxes[1], _PARTS + 1)
    for _ in range(int(np.clip(_WORK / max(size, 1), _FEWEST_ROUNDS, _ROUNDS))):
        parts = edges[:-1].ravel(), edges[1:].ravel()
        values, centre, monotone = function.tightly(parts)
        least, most = min(least, centre[1].min()), max(most, centre[0].max())
        boxes = np.hstack(
            [np.delete(boxes, chosen, axis=1), np.array([*parts, *values])[:, ~monotone]]
        )
        with np.errstate(invalid="ignore"):
            excess = np.nan_to_num(np.maximum(least - boxes[2], boxes[3] - most), nan=np.inf)
        slack = _TOLERANCE * max(abs(least), abs(most)) if np.isfinite([least, most]).all() else 0
        finest = np.maximum(_PARTS * np.spacing(np.abs(boxes[:2]).max(axis=0)), narrowest)
        divisible, endless = boxes[1] - boxes[0] > finest, np.isinf(boxes[2:]).any(axis=0)
        wide = np.flatnonzero((excess > slack) & divisible)
        chosen = wide[np.argsort(-excess[wide], kind="stable")[:at_once]]
        if not chosen.size or (endless & ~divisible).any():
            break
        edges = _split(boxes[0, chosen], boxes[1, chosen], endless[chosen])
    # Running out of rounds leaves the bounds wider, and still true.
    useful = np.nan_to_num(_USELESS * max(abs(least), abs(most)) or np.inf)
    useless = boxes[:, ~(np.abs(boxes[2:]) <= useful).all(axis=0)]
    if useless.size:
        raise Unbounded(float(useless[:2, np.argmin(useless[1] - useless[0])].mean()))
    return boxes[2].min(initial=np.inf), boxes[3].max(initial=-np.inf)


def _split(low: Array, high: Array, endless: Any) -> Array:
    """Return each box's parts as a column of edges, graded towards a possible pole at 0."""
    even = np.linspace(low, high, _PARTS + 1)
    graded = np.append(0.0, float(_PARTS) ** np.arange(1 - _PARTS, 1))[:, None]
    edges = np.where(endless & (low == 0), high * graded, even)
    return np.where(endless & (high == 0), low * graded[::-1], edges)
