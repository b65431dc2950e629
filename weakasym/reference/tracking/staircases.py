"""Turn initial data and inflows into polylines, and those into steps on given levels."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.data.initial import InitialData, Steps
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import X
from weakasym.reference.tracking.polyline import (
    Deviation,
    Polyline,
    deviation,
    subdivided,
    switch_margin,
)
from weakasym.reference.tracking.problem import NotTracked

_SURVEY_SEGMENTS = 256
# Steep segments are split this many times over. Each time reveals steeper parts within them.
_SPLITTING_ROUNDS = 3
# Data that swing across their range more often than this get segments that rise more than a level.
_MOST_SWINGS = 16


@dataclass(frozen=True, eq=False)
class Staircase:
    """Steps on levels: number ``states[i]`` holds between ``jumps[i-1]`` and ``jumps[i]``.

    Attributes
    ----------
    gap
        How far the steps are from the polyline that they stand for. The function that makes
        them says in what sense.
    """

    states: Any
    jumps: Array
    gap: float


def initial_polyline(
    data: InitialData, domain: tuple[float, float], resolution: int
) -> tuple[Polyline, Deviation]:
    """Return a polyline for the initial data, and their deviation from it."""
    if not isinstance(data, Steps):
        return formula_polyline(data.expression, X, *domain, resolution)
    points = np.unique([*domain, *data.cuts(*domain)])
    values = data.at(points[:-1])
    if len(np.unique(values)) > resolution:
        # These values will not be levels. Short steps are easier to stand for than long ones.
        points = np.union1d(points, np.linspace(*domain, resolution + 1))
        values = data.at(points[:-1])
    line = Polyline(points[:-1], points[1:], values, values)
    return line, Deviation.of_steps(line)


def formula_polyline(
    formula: Expr, symbol: sympy.Symbol, start: float, stop: float, resolution: int
) -> tuple[Polyline, Deviation]:
    """Return short segments that each rise by about the range over `resolution` at most."""
    cuts = breakpoints(formula, symbol, start, stop)
    points = np.array([start, stop])
    if formula.has(symbol):
        points = np.linspace(start, stop, resolution + 1)
        points = np.union1d(points, _survey(formula, symbol, start, stop))
    line = sampled_polyline(formula, symbol, points, cuts)
    for _ in range(_SPLITTING_ROUNDS):
        rises = np.abs(line.rises)
        step = max(np.ptp(line.span), rises.sum() / _MOST_SWINGS) / resolution
        if rises.max() <= 2 * step:
            break
        points = subdivided(np.append(line.low, stop), np.round(rises / step))
        line = sampled_polyline(formula, symbol, points, cuts)
    return line, deviation(formula, symbol, line)


@lru_cache(maxsize=16)
def _survey(formula: Expr, symbol: sympy.Symbol, start: float, stop: float) -> Array:
    """Return points that crowd where enclosures show more than samples do, as at a thin spike."""
    points = np.linspace(start, stop, _SURVEY_SEGMENTS + 1)
    line = sampled_polyline(formula, symbol, points, breakpoints(formula, symbol, start, stop))
    return deviation(formula, symbol, line).low


def sampled_polyline(formula: Expr, symbol: sympy.Symbol, points: Array, cuts: Array) -> Polyline:
    """Join the values at `points`, taking those at a cut or an end from each side in turn."""
    margin = switch_margin(points[0], points[-1])
    cuts = np.concatenate([points[:1], cuts, points[-1:]])
    clear = cuts.searchsorted(points - 2 * margin) == cuts.searchsorted(points + 2 * margin)
    points = np.union1d(points[clear], cuts)
    low, high = points[:-1], points[1:]
    inset = np.minimum(margin, (high - low) / 2)
    first = evaluate(formula, {symbol: np.where(np.isin(low, cuts), low + inset, low)})
    last = evaluate(formula, {symbol: np.where(np.isin(high, cuts), high - inset, high)})
    # A single point where the formula is 0/0 holds no mass.
    first, last = np.where(np.isnan(first), last, first), np.where(np.isnan(last), first, last)
    finite = np.isfinite(first) & np.isfinite(last)
    if not finite.all():
        raise NotTracked(f"the data are not finite near {symbol} = {low[np.argmin(finite)]:.6g}")
    return Polyline(low, high, first, last)


def plateaus(line: Polyline, most: int) -> Array:
    """Return the values that should be levels: those at the ends, the extremes, and the flats."""
    flats = np.unique(line.first[line.rises == 0])
    needed = np.array([line.first[0], line.last[-1], *line.span])
    return np.append(needed, flats) if len(flats) <= most else needed


def nearest_level(levels: Array, values: Any) -> Any:
    """Return the number of the level that is nearest to each value."""
    return ((levels[1:] + levels[:-1]) / 2).searchsorted(values)


def rounded_steps(line: Polyline, levels: Array) -> Staircase:
    """Give each segment its nearest level. The `gap` bounds the L1 distance."""
    states = nearest_level(levels, line.means)
    gap = line.widths @ (np.abs(line.means - levels[states]) + np.abs(line.rises) / 4)
    return without_repeats(states, line.low, float(gap))


def steps_of_equal_mass(line: Polyline, levels: Array) -> Staircase:
    """Share each segment between the two levels around its mean, so that it keeps its mass.

    The `gap` bounds the difference of the primitives. At each end stands a step of no width with
    the value there, since that value decides what an outflow end lets in.
    """
    if len(levels) == 1:
        return Staircase(np.zeros(1, dtype=int), np.empty(0), 0.0)
    lower = np.clip(levels.searchsorted(line.means, "right") - 1, 0, len(levels) - 2)
    heights = np.diff(levels)[lower]
    upper_share = np.clip((line.means - levels[lower]) / heights, 0, 1)
    rising = line.rises >= 0
    first_share = np.where(rising, 1 - upper_share, upper_share)
    states = np.stack([lower + ~rising, lower + rising], axis=1).ravel()
    switches = np.minimum(line.low + first_share * line.widths, line.high)
    starts = np.stack([line.low, switches], axis=1).ravel()
    wide = np.stack([first_share > 0, first_share < 1], axis=1).ravel()
    # Both primitives sag to the same side of their common chord.
    sag = np.maximum(np.abs(line.rises) / 8, heights * upper_share * (1 - upper_share))
    first, last = nearest_level(levels, [line.first[0], line.last[-1]])
    return without_repeats(
        np.concatenate([[first], states[wide], [last]]),
        np.concatenate([line.low[:1], starts[wide], line.high[-1:]]),
        float((sag * line.widths).max()),
    )


def without_repeats(states: Any, starts: Array, gap: float) -> Staircase:
    """Make steps from the level of each segment, and where each starts."""
    changes = np.flatnonzero(np.diff(states)) + 1
    return Staircase(states[np.append(0, changes)], starts[changes], gap)
