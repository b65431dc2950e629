"""The least k with the E-flux property: a numerical estimate, and a certified upper bound.

With σ the largest of θ and 1 − θ, and w = v + σ(z − v), that k is the largest value of

    σ(±H[v, w] − f^±(w)) − (1 − σ) f^∓(w)

over all states v and z and both signs. docs/proofs/no-flow.md derives this.
"""

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.scalar.flux_ranges import SPEED, WAVE_SPEED, FluxRanges
from weakasym.equations.scalar.no_flow_speed import no_flow_speed
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U
from weakasym.ranges.enclosure import outer_floats
from weakasym.ranges.extent import numeric, rounded

# With this many cells a certified k is within about 1 % of the sharp one.
_CELLS = 400


def needed_k(reach: float, chord: Array, speed: Array) -> Array:
    """Return the k that (★) asks for, given σ, the slope H[v, w] and f(w)."""
    return reach * (chord - np.maximum(speed, 0)) - (1 - reach) * np.maximum(-speed, 0)


def estimate_sharp_k(flux: Expr, low: float, high: float, reach: float, zooms: int = 12) -> float:
    """Maximise over a grid of (v, z), zooming in on the best point."""
    best, window = 0.0, np.array([[low, high], [low, high]])
    first_grid = 257 if zooms else 65
    for points in [first_grid] + [17] * zooms:
        v, z = np.meshgrid(
            *(np.linspace(a, b, points) for a, b in window), indexing="ij", sparse=True
        )
        w = v + reach * (z - v)
        apart = np.abs(w - v) > 1e-6 * max(abs(low), abs(high))
        rise = evaluate(flux, {U: w}) - evaluate(flux, {U: v})
        tangent = evaluate(derivative(flux, U), {U: (v + w) / 2})
        chord = np.where(apart, rise / np.where(apart, w - v, 1), tangent)
        speed = evaluate(no_flow_speed(flux), {U: w})
        # At w = 0 = v both cells are empty, and f may be that of the other side of a kink.
        need = np.maximum(needed_k(reach, chord, speed), needed_k(reach, -chord, -speed))
        need = np.where(np.isfinite(need) & (w != 0), need, -np.inf)
        i, j = np.unravel_index(np.argmax(need), need.shape)
        best = max(best, float(need[i, j]))
        spacing = 2 * np.diff(window) / (points - 1)
        window = np.clip(np.array([[v[i, 0]], [z[0, j]]]) + spacing * [-1, 1], low, high)
    return best


def certify_k(ranges: FluxRanges, reach: float) -> sympy.Rational:
    """Bound the sharp k from above, from rigorous enclosures of H′ and f on small cells."""
    edges = np.linspace(*outer_floats(ranges.states.low, ranges.states.high), _CELLS + 1)
    slopes, speeds = (_on_cells(ranges, name, edges) for name in (WAVE_SPEED, SPEED))
    # Rows are the cell of v, and columns that of w. Keep the pairs for which z can be in range.
    left, right, stretch = edges[:-1], edges[1:], (1 - reach) / reach
    slack = 1e-12 * np.abs(edges).max()
    possible = (left + stretch * (left - right[:, None]) <= edges[-1] + slack) & (
        right + stretch * (right - left[:, None]) >= edges[0] - slack
    )
    need = -np.inf
    for slope, (slow, fast) in ((slopes[1], speeds), (-slopes[0], (-speeds[1], -speeds[0]))):
        chord = _largest_mean(slope, np.diff(edges))
        # The need peaks at f = 0, so the worst speed in a cell is the one nearest to 0.
        need = max(need, needed_k(reach, chord, np.clip(0, slow, fast))[possible].max())
    round_off = 1e-10 * max(np.abs(slopes).max(), np.abs(speeds).max())
    return rounded(max(need + round_off, 0.0), 3, up=True)


def _on_cells(ranges: FluxRanges, name: str, edges: Array) -> tuple[Array, Array]:
    low, high = ranges.enclosable(name).tightly((edges[:-1], edges[1:]))[0]
    whole = ranges[name]
    return np.maximum(low, float(numeric(whole.low))), np.minimum(high, float(numeric(whole.high)))


def _largest_mean(bound: Array, width: Array) -> Array:
    """Bound the mean, from a point of cell i to one of cell j, of a function ≤ `bound`."""
    area, length = (np.concatenate([[0], np.cumsum(part)]) for part in (bound * width, width))
    i, j = np.indices((len(bound), len(bound)), sparse=True)
    first, last = np.minimum(i, j), np.maximum(i, j)
    # The mean is a ratio of linear functions of the two points, so it peaks at cell edges.
    with np.errstate(all="ignore"):
        means = (area - area[:, None]) / (length - length[:, None])
    corners = np.fmax(
        np.fmax(means[:-1, :-1], means[1:, 1:]), np.fmax(means[1:, :-1], means[:-1, 1:])
    )
    return np.where(last - first > 1, corners, np.maximum(bound[i], bound[j]))
