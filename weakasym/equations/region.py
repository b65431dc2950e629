"""The states, places and times that a run's k and step must cover."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import sign_changes
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.symbols import CONV, T, U, X

Box = tuple[tuple[float, float], ...]

# States of zero flux count as within reach up to this many times the size of the data.
REACH = 20
# A range grows by at least this share of its size, so that it is seldom widened twice.
_LEAST_GROWTH = 1 / 16


@dataclass(frozen=True)
class Region:
    """A range for each component, the domain, and the last time.

    Attributes
    ----------
    closed
        Whether nothing crosses one of the ends.
    pinned
        Whether an inflow end or a switch of the flux in x can hold a jump in place.
    negative_weight
        The sum of the negative weights of a convolution, which let it leave the range.
    """

    box: Box
    domain: tuple[float, float]
    horizon: float
    closed: bool = False
    pinned: bool = False
    negative_weight: float = 0.0

    @property
    def conv_range(self) -> tuple[float, float]:
        """The values that a convolution of the first component can take."""
        low, high = self.box[0]
        spill = self.negative_weight * (high - low)
        return low - spill, high + spill

    @property
    def typical(self) -> dict[sympy.Symbol, float]:
        """The middle of the ranges of x, t and conv, for choices that need no rigour."""
        return {X: sum(self.domain) / 2, T: self.horizon / 2, CONV: sum(self.box[0]) / 2}

    def at_typical(self, formula: Expr) -> Expr:
        """Put the `typical` values in place of x, t and conv."""
        used = {symbol: rational(v) for symbol, v in self.typical.items() if formula.has(symbol)}
        return substitute(formula, used)

    def including(self, index: int, states: Iterable[float]) -> "Region":
        """Extend the range of one component to hold some states."""
        values, box = [*self.box[index], *states], list(self.box)
        box[index] = min(values), max(values)
        return replace(self, box=tuple(box))


@lru_cache(maxsize=256)
def between_rest_states(
    speed: Expr, low: float, high: float, walls: tuple[bool, bool]
) -> tuple[float, float]:
    """Extend a range to the nearest states that carry no flux, where a wall would push it there."""
    reach = REACH * max(abs(low), abs(high))
    offsets = np.geomspace(1e-6, 1, 2000) * reach if reach else np.zeros(1)

    def extend(end: float, outward: int) -> float:
        flux = end * float(evaluate(speed, {U: end}))
        # Mass piles up against a wall that it flows towards, and drains from one that it leaves.
        if not ((walls[1] and outward * flux > 0) or (walls[0] and outward * flux < 0)):
            return end
        samples = np.union1d(end + outward * offsets, [end, 1.0])
        zeros = [
            0.0,
            *samples[evaluate(speed, {U: samples}) == 0],
            *sign_changes(speed, U, samples),
        ]
        ahead = [float(f"{z:.14g}") for z in zeros if 0 <= outward * (z - end) <= reach]
        return min(ahead, key=lambda zero: abs(zero - end), default=end)

    return extend(low, -1), extend(high, 1)


def merged(region: Region, later: Region) -> Region:
    """Return the `later` region, extended to hold the states of the earlier one."""
    pairs = zip(region.box, later.box, strict=True)
    return replace(later, box=tuple((min(a[0], b[0]), max(a[1], b[1])) for a, b in pairs))


def widened(region: Region, low: Array, high: Array, margin: float = 1.0) -> Region:
    """Cover [low, high] for each component, by powers of √2 so that few regions are ever met.

    `margin` scales the room that is left beyond what is needed. That room never crosses 0.
    """

    def extend(end: float, needed: float, outward: int, size: float) -> float:
        excess = outward * (needed - end)
        if excess <= 0:
            return end
        growth = 2 ** (math.ceil(2 * math.log2(max(excess, size * _LEAST_GROWTH))) / 2)
        target = needed + outward * margin * (growth - excess)
        return 0.0 if outward * needed <= 0 < outward * target else target

    box = tuple(
        (extend(a, float(lo), -1, max(-a, b)), extend(b, float(hi), 1, max(-a, b)))
        for (a, b), lo, hi in zip(region.box, low, high, strict=True)
    )
    return replace(region, box=box)
