"""Straight segments that stand for a function, and enclosures of how far it strays from them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.python.opaque import Call
from weakasym.ranges.arithmetic import Interval
from weakasym.ranges.intervals import enclose, may_switch

# A jump or kink that was found numerically lies within this many floats of the true one.
SWITCH_ULPS = 32
# An enclosure is loose if it is this many times wider than the deviations that samples show.
_LOOSE = 4
# Below this many floats of the values, its width is round-off, which splitting does not narrow.
_NOISE_ULPS = 1024
# A segment this many margins wide is not split further.
_SLIVER = 8
# These limit the work of tightening. Past them an enclosure is wider, and still true.
_ROUNDS, _SPLITS_IN_A_ROUND = 12, 2048


@dataclass(frozen=True, eq=False)
class Polyline:
    """Segments from (low, first) to (high, last). They may jump where they meet."""

    low: Array
    high: Array
    first: Array
    last: Array

    @classmethod
    def through(cls, points: Array, values: Array) -> "Polyline":
        """Join some points without jumps."""
        return cls(points[:-1], points[1:], values[:-1], values[1:])

    @property
    def widths(self) -> Array:
        """The width of each segment."""
        return self.high - self.low

    @property
    def means(self) -> Array:
        """The mean value on each segment."""
        return self.first + self.rises / 2

    @property
    def rises(self) -> Array:
        """The change along each segment."""
        return self.last - self.first

    @property
    def span(self) -> tuple[float, float]:
        """The least and the greatest value."""
        values = np.concatenate([self.first, self.last])
        return float(values.min()), float(values.max())


@dataclass(frozen=True, eq=False)
class Deviation:
    """On each interval [low, high], bounds on a function, and on the function less its polyline.

    If they are not `proven`, they come from samples.
    """

    low: Array
    high: Array
    below: Array
    above: Array
    least: Array
    most: Array
    proven: bool = True

    @classmethod
    def of_steps(cls, line: Polyline) -> "Deviation":
        """Describe a function that is its own polyline of level segments."""
        nothing = np.zeros_like(line.low)
        return cls(line.low, line.high, nothing, nothing, line.first, line.first)

    @property
    def integral(self) -> float:
        """A bound on the L1 distance between the function and the polyline."""
        return float(np.maximum(self.above, -self.below) @ (self.high - self.low))

    def spread_on(self, start: float, stop: float, slope: float) -> float:
        """Return the length of an interval that holds 0 and all deviations between two points.

        The function must be continuous. In a sliver around a switch, an enclosure may mix branches
        that never hold together, so there the function is allowed this `slope` instead.
        """
        sliver = _SLIVER * switch_margin(self.low.min(), self.high.max())
        within = (start <= self.low) & (self.high <= stop)
        whole, without_slivers = (
            self.above[chosen].max(initial=0) - self.below[chosen].min(initial=0)
            for chosen in (within, within & (self.high - self.low > sliver))
        )
        return float(min(whole, without_slivers + 2 * slope * sliver))

    @property
    def inner(self) -> Any:
        """Which intervals are more than round-off from the ends, where a switch changes nothing."""
        start, stop = self.low.min(), self.high.max()
        margin = min(2 * switch_margin(start, stop), (stop - start) / 4)
        return (self.high > start + margin) & (self.low < stop - margin)

    def values_on(self, start: float = -np.inf, stop: float = np.inf) -> tuple[float, float]:
        """Bound the function between two points."""
        overlapping = (self.high >= start) & (self.low <= stop) & self.inner
        least, most = self.least[overlapping], self.most[overlapping]
        return float(least.min(initial=np.inf)), float(most.max(initial=-np.inf))


def switch_margin(start: float, stop: float) -> float:
    """Return the distance from a switch at which its side is beyond doubt."""
    return SWITCH_ULPS * float(np.spacing(max(abs(start), abs(stop))))


def subdivided(points: Array, parts: Any) -> Array:
    """Divide each interval between the sorted `points` into its number of equal `parts`."""
    marks = np.append(0, np.cumsum(np.maximum(parts, 1)))
    return np.unique(np.interp(np.arange(marks[-1] + 1), marks, points))


def deviation(formula: Expr, symbol: sympy.Symbol, line: Polyline) -> Deviation:
    """Enclose how far a formula strays from a polyline; sample it, if it cannot be enclosed."""
    if not formula.has(Call):
        with np.errstate(all="ignore"):
            bounds = _tightened(formula, symbol, line)
        if np.isfinite(bounds).all():
            return Deviation(*bounds)
    middle = evaluate(formula, {symbol: (line.low + line.high) / 2})
    size = np.nan_to_num(np.abs(middle - line.means))
    least, most = np.minimum(line.first, line.last), np.maximum(line.first, line.last)
    return Deviation(line.low, line.high, -size, size, least, most, proven=False)


def _tightened(formula: Expr, symbol: sympy.Symbol, line: Polyline) -> Any:
    """Return the rows of a `Deviation`, splitting the segments on which the bounds are loose."""
    margin = switch_margin(line.low[0], line.high[-1])
    goal = _NOISE_ULPS * np.spacing(np.abs(line.span).max())
    most_splits, finished = _SPLITS_IN_A_ROUND, []
    for round_number in range(_ROUNDS):
        bounds, switching = _enclosed(formula, symbol, line)
        middle = evaluate(formula, {symbol: (line.low + line.high) / 2})
        seen = _LOOSE * np.nan_to_num(np.abs(middle - line.means))
        if round_number == 0:
            goal = max(goal, np.median(seen))
            most_splits += int(switching.sum())
        size = np.nan_to_num(np.maximum(-bounds[2], bounds[3]), nan=np.inf)
        # Values at a switch are taken from a margin away, and no splitting makes up for that.
        seen += 2 * margin * np.abs(line.rises) / line.widths
        loose = np.flatnonzero((size > np.maximum(seen, goal)) & (line.widths > _SLIVER * margin))
        chosen = loose[np.argsort(-size[loose], kind="stable")[:most_splits]]
        if not chosen.size or round_number == _ROUNDS - 1:
            finished.append(bounds)
            break
        finished.append(np.delete(bounds, chosen, axis=1))
        line = _split(line, chosen, margin)
    return np.hstack(finished)


def _enclosed(formula: Expr, symbol: sympy.Symbol, line: Polyline) -> tuple[Any, Any]:
    """Return the rows of a `Deviation`, and whether a branch may switch, for each segment."""
    box = line.low, line.high
    lowest, highest = np.minimum(line.first, line.last), np.maximum(line.first, line.last)
    least, most = enclose(formula, symbol, box)
    switching = may_switch(formula, symbol, box)
    # Where f is smooth, f less its chord lies between −f″·w²/8 and 0.
    bend = enclose(derivative(derivative(formula, symbol), symbol), symbol, box)
    sag = line.widths**2 / 8
    under, over = _misses_at_nodes(formula, symbol, line)
    below = np.where(switching, -np.inf, under - np.maximum(bend[1], 0) * sag)
    above = np.where(switching, np.inf, over - np.minimum(bend[0], 0) * sag)
    below, above = np.fmax(below, least - highest), np.fmin(above, most - lowest)
    least, most = np.fmax(least, lowest + below), np.fmin(most, highest + above)
    return np.array([*box, below, above, least, most]), switching


def _misses_at_nodes(formula: Expr, symbol: sympy.Symbol, line: Polyline) -> Interval:
    """Enclose the formula less the polyline at both ends of each segment."""
    nodes, index = np.unique(np.append(line.low, line.high), return_inverse=True)
    values = np.append(line.first, line.last)
    under, over = (bound[index] - values for bound in enclose(formula, symbol, (nodes, nodes)))
    return under.reshape(2, -1).min(axis=0), over.reshape(2, -1).max(axis=0)


def _split(line: Polyline, chosen: Any, margin: float) -> Polyline:
    """Quarter some segments, and cut a sliver off each end, where a switch is likely to be."""
    low, widths = line.low[chosen], line.widths[chosen]
    sliver = margin / widths
    shares = np.linspace(0, 1, 5)[:, None] * np.ones(len(chosen))
    shares = np.insert(shares, [1, 4], [sliver, 1 - sliver], axis=0)
    points, values = low + shares * widths, line.first[chosen] + shares * line.rises[chosen]
    points[-1] = line.high[chosen]
    return Polyline(
        points[:-1].ravel(), points[1:].ravel(), values[:-1].ravel(), values[1:].ravel()
    )
