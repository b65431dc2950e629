"""Exact cell averages from characteristics, by the formulas of Lax–Oleinik and Osher.

The potential V, with V_x = u, is carried along each characteristic from (y, u) as
V = V₀(y) + u·(x − y) − t·H(u). Where several characteristics reach a point, the entropy solution
has the least V (or the greatest). Differences of V between cell edges are the cell masses.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym.arrays import Array, bisect
from weakasym.equations.initial import InitialData, Steps
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U

_SAMPLES = 8192
_FAN_SAMPLES = 2**16


@dataclass(frozen=True)
class LineData:
    """Initial data on the whole line: periodic, or constant at `outside` beyond the domain."""

    profile: InitialData
    domain: tuple[float, float]
    outside: tuple[float, float] | None

    def _fold(self, y: Array) -> tuple[Array, Array]:
        low, high = self.domain
        laps = np.floor((y - low) / (high - low)) if self.outside is None else np.zeros_like(y)
        return np.clip(y - laps * (high - low), low, high), laps

    def at(self, y: Array) -> Array:
        """Return the data at the points `y`."""
        values = self.profile.at(self._fold(y)[0])
        if self.outside is None:
            return values
        return np.select([y < self.domain[0], y > self.domain[1]], self.outside, values)

    def primitive(self, y: Array) -> Array:
        """Return the integral of the data from the left end of the domain to `y`."""
        folded, laps = self._fold(y)
        points = np.union1d(folded, np.linspace(*self.domain, 65))
        masses = self.profile.averages(points) * np.diff(points)
        sums = np.concatenate([[0], np.cumsum(masses, dtype=np.longdouble)]).astype(float)
        inside = sums[np.searchsorted(points, folded)] + laps * sums[-1]
        if self.outside is None:
            return inside
        return inside + (y - folded) * np.where(y < folded, *self.outside)

    def graph(self, start: float, stop: float) -> tuple[Array, Array]:
        """Sample the graph over [start, stop] as (y, u), with each jump drawn in as a segment."""
        low, high = self.domain
        cuts = np.append(self.profile.cuts(low, high), self.domain)
        smooth = np.linspace(low, high, 2 if isinstance(self.profile, Steps) else _SAMPLES)
        if self.outside is None:
            first, last = self._fold(np.array([start, stop]))[1]
            shifts = (high - low) * np.arange(first, last + 1)[:, None]
            cuts, smooth = (cuts[:-1] + shifts).ravel(), (smooth + shifts).ravel()
        nudge = 16 * np.spacing(max(abs(start), abs(stop)))
        before, after = self.at(cuts - nudge), self.at(cuts + nudge)
        fans = np.linspace(
            before, after, int(np.clip(_FAN_SAMPLES / len(cuts), 3, _SAMPLES)), axis=1
        )
        cuts, order = np.sort(cuts), np.argsort(cuts)
        smooth = np.append(smooth, [start, stop])
        clear = np.searchsorted(cuts, smooth - 2 * nudge) == np.searchsorted(
            cuts, smooth + 2 * nudge
        )
        y = np.concatenate([np.repeat(cuts, fans.shape[1]), smooth[clear]])
        u = np.concatenate([fans[order].ravel(), self.at(smooth[clear])])
        order = np.argsort(y, kind="stable")
        return y[order], u[order]


def inner_speed(flux: Expr, low: float, high: float) -> Callable[[Array], Array]:
    """Return H′, taken from just inside the range at its ends, where it may be 0·∞ or kinked."""
    inset = min(4 * np.spacing(max(abs(low), abs(high))), (high - low) / 2)

    def speed(u: Array) -> Array:
        inner = np.where(u == low, low + inset, np.where(u == high, high - inset, u))
        return evaluate(derivative(flux, U), {U: inner})

    return speed


def exact_averages(
    flux: Expr,
    speed: Callable[[Array], Array],
    data: LineData,
    t: float,
    edges: Array,
    fastest: float,
    least: bool,
) -> Array:
    """Return the cell averages at time `t`; `least` says which potential wins."""
    reach = 1.01 * t * fastest + (edges[-1] - edges[0]) / 100
    y, u = data.graph(edges[0] - reach, edges[-1] + reach)
    landing = y + t * speed(u)
    # Only where the graph lands from left to right can a characteristic be the winner.
    first, stop = np.searchsorted(edges, landing[:-1]), np.searchsorted(edges, landing[1:], "right")
    counts = np.maximum(stop - first, 0)
    segment = np.repeat(np.arange(len(counts)), counts)
    edge = first[segment] + np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)

    point = _along(data, y, u, segment)
    x = edges[edge]
    share = bisect(lambda s: (p := point(s))[0] + t * speed(p[1]) >= x, 0 * x, 0 * x + 1)
    foot, state = point(share)
    potential = data.primitive(foot) + state * (x - foot) - t * evaluate(flux, {U: state})
    order = np.lexsort((potential if least else -potential, edge))
    winner = order[np.searchsorted(edge[order], np.arange(len(edges)))]
    potential, state = potential[winner], state[winner]

    averages = np.diff(potential) / np.diff(edges)
    noise = 64 * np.spacing(np.abs(potential).max() + reach * np.abs(u).max()) / np.diff(edges)
    flat = (state[1:] == state[:-1]) & (np.abs(averages - state[1:]) < noise)
    return np.where(flat, state[1:], averages)


def _along(data: LineData, y: Array, u: Array, i: Any) -> Callable[[Array], tuple[Array, Array]]:
    """Return the function that gives the point (y, u) a share of the way along segments `i`."""
    is_jump = y[i] == y[i + 1]
    inset = np.minimum(16 * np.spacing(np.abs(y).max()), (y[i + 1] - y[i]) / 2)

    def point(share: Array) -> tuple[Array, Array]:
        foot = y[i] + share * (y[i + 1] - y[i])
        on_data = data.at(np.clip(foot, y[i] + inset, y[i + 1] - inset))
        return foot, np.where(is_jump, u[i] + share * (u[i + 1] - u[i]), on_data)

    return point
