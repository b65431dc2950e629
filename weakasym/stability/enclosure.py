"""Rigorous ranges by branch and bound, so that no narrow spike is missed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, is_defined, substitute
from weakasym.stability import intervals
from weakasym.stability.extent import Extent, largest, rounded, smallest
from weakasym.stability.intervals import Interval

_PARTS = 8
_TOLERANCE = 1e-10
_MOST_BOXES = 3000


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

    def tightly(self, box: Interval) -> tuple[Interval, Interval, Array]:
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
        if is_defined(value) and sympy.count_ops(value) < 12:
            exact.append(value)
        else:
            below, above = function.plainly(tuple(np.atleast_1d(*intervals.constant(end))))
            floor, ceiling = min(floor, below[0]), max(ceiling, above[0])
            if not np.isfinite([below, above]).all():
                raise Unbounded(float(end))
    if floor <= ceiling:
        lows, highs = [_short(floor, up=False)], [_short(ceiling, up=True)]
    bottom, top = smallest(*exact, *lows), largest(*exact, *highs)
    return Extent(bottom, top, "exact" if bottom in exact and top in exact else "enclosed")


def _short(value: float, up: bool) -> sympy.Rational:
    """Round outward to ten digits, sparing the 300-digit fractions of values next to 0."""
    if 0 < abs(value) < 1e-30:
        return sympy.Rational(1 if up else -1, 10**30) if (value > 0) == up else sympy.S.Zero
    return rounded(float(value), 10, up)


def _interior_bounds(function: Enclosable, start: float, stop: float) -> tuple[float, float]:
    """Bound the function on every part of [start, stop] that may hold a local extremum."""
    floor, ceiling = np.inf, -np.inf
    least, most = np.inf, -np.inf
    low, high = np.array([start]), np.array([stop])
    narrowest = 1e-15 * max(abs(start), abs(stop))
    boxes = 0
    while low.size:
        edges = np.linspace(low, high, _PARTS + 1)
        low, high = edges[:-1].ravel(), edges[1:].ravel()
        values, centre, monotone = function.tightly((low, high))
        least, most = min(least, centre[1].min()), max(most, centre[0].max())
        slack = _TOLERANCE * max(abs(least), abs(most)) if np.isfinite([least, most]).all() else 0
        wanted = ~monotone & ((values[0] < least - slack) | (values[1] > most + slack))
        boxes += low.size
        # Stopping early leaves the bounds wider, and still true.
        wanted &= (high - low > narrowest) & (boxes + _PARTS * wanted.sum() < _MOST_BOXES)
        settled = ~monotone & ~wanted
        endless = settled & ~np.isfinite(values).all(axis=0)
        if endless.any():
            heights = np.where(endless, np.maximum(-centre[1], centre[0]), -np.inf)
            worst = np.argmax(heights) if np.isfinite(heights).any() else np.argmax(endless)
            raise Unbounded(float(low[worst] + high[worst]) / 2)
        floor = min(floor, values[0][settled].min(initial=np.inf))
        ceiling = max(ceiling, values[1][settled].max(initial=-np.inf))
        low, high = low[wanted], high[wanted]
    return floor, ceiling
