"""Sample a formula so closely that, by its enclosures, no spike hides between the samples."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.nodes import Expr
from weakasym.reference.tracking.polyline import deviation, switch_margin
from weakasym.reference.tracking.problem import NotTracked
from weakasym.reference.tracking.staircases import sampled_polyline

_EVEN_SAMPLES = 8192
# Between two samples the formula may stray from their chord by this share of its range.
_MOST_STRAYING = 1e-3
_NOISE = 1e-12
# An interval is split into so many parts. Sixteen rounds of that reach round-off.
_PARTS, _ROUNDS = 8, 16
_MOST_SAMPLES = 2**17
# An interval of this many margins holds a jump, or round-off, and is not split.
_SLIVER = 16


class Samples(NamedTuple):
    """Sorted `points`, and whether they are `enough` to show the formula's every feature."""

    points: Array
    enough: bool


@lru_cache(maxsize=8)
def close_samples(formula: Expr, symbol: sympy.Symbol, start: float, stop: float) -> Samples:
    """Add points to even ones where a formula changes quickly. The caller must not write to them.

    A formula that cannot be enclosed, such as a Python function, is judged by samples alone.
    """
    points, cuts = (
        np.linspace(start, stop, _EVEN_SAMPLES),
        breakpoints(formula, symbol, start, stop),
    )
    sliver = _SLIVER * switch_margin(start, stop)
    if (stop - start) / _EVEN_SAMPLES <= sliver:
        return Samples(points, enough=True)
    for _ in range(_ROUNDS):
        try:
            line = sampled_polyline(formula, symbol, points, cuts)
        except NotTracked:  # A sample has met a pole, so there is no range to measure by.
            return Samples(np.linspace(start, stop, _EVEN_SAMPLES), enough=True)
        bounds = deviation(formula, symbol, line)
        widths = bounds.high - bounds.low
        straying = np.where(widths > sliver, np.maximum(bounds.above, -bounds.below), 0)
        height, noise = np.ptp(line.span), _NOISE * np.abs(line.span).max()
        # The enclosures were made on shorter intervals wherever they showed more than the samples.
        matters = straying > max(noise, _NOISE * straying.max())
        points = np.union1d(points, np.append(bounds.low[matters], bounds.high[matters]))
        if straying.max() <= _MOST_STRAYING * height + noise:
            return Samples(points, enough=True)
        coarse = straying > _MOST_STRAYING * max(height, straying.max())
        if len(points) + _PARTS * coarse.sum() > _MOST_SAMPLES + len(cuts):
            break
        points = np.union1d(
            points, np.linspace(bounds.low[coarse], bounds.high[coarse], _PARTS + 1)
        )
    # Endless wiggles, as of sin(1/x), do no harm if they hold next to no mass.
    mass = np.abs(line.means - np.median(line.means)) @ line.widths
    return Samples(points, enough=bool(bounds.integral <= _MOST_STRAYING * mass))
