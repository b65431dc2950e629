"""Exact cell averages from characteristics, by the formulas of Lax–Oleinik and Osher.

The potential V, with V_x = u, is carried along each characteristic from (y, u) as
V = V₀(y) + u·(x − y) − t·H(u). Where several characteristics reach a point, the entropy solution
has the least V (or the greatest). Differences of V between cell edges are the cell masses.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from weakasym.arrays import Array, bisect
from weakasym.equations.data.initial import InitialData, Steps
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U, X
from weakasym.reference.narrow_features import Samples, close_samples
from weakasym.reference.tracking.polyline import SWITCH_ULPS, switch_margin

# Samples of each jump; all jumps together get no more than the second number.
_SAMPLES, _FAN_SAMPLES = 8192, 2**16
_POTENTIAL_ULPS = 64


@dataclass(frozen=True)
class LineData:
    """Initial data on the whole line: periodic, or constant at `outside` beyond the domain."""

    profile: InitialData
    domain: tuple[float, float]
    outside: tuple[float, float] | None

    @property
    def samples(self) -> Samples:
        """The points of the domain at which to look at the data, beside their jumps."""
        if isinstance(self.profile, Steps):
            return Samples(np.array(self.domain), enough=True)
        return close_samples(self.profile.expression, X, *self.domain)

    def _fold(self, y: Array) -> tuple[Array, Array]:
        """Return the point of the domain that stands for `y`, and the laps of a ring to it."""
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
        points = np.union1d(folded, self.samples.points)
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
        smooth, margin = self.samples.points, switch_margin(low, high)
        if self.outside is None:
            first, last = self._fold(np.array([start, stop]))[1]
            shifts = (high - low) * np.arange(first, last + 1)[:, None]
            cuts, smooth = (cuts[:-1] + shifts).ravel(), (smooth + shifts).ravel()
            margin = switch_margin(start, stop)
        cuts = np.sort(cuts)
        count = int(np.clip(_FAN_SAMPLES / len(cuts), 3, _SAMPLES))
        fans = np.linspace(self.at(cuts - margin), self.at(cuts + margin), count, axis=1)
        smooth = np.append(smooth, [start, stop])
        clear = cuts.searchsorted(smooth - 2 * margin) == cuts.searchsorted(smooth + 2 * margin)
        y = np.concatenate([np.repeat(cuts, count), smooth[clear]])
        u = np.concatenate([fans.ravel(), self.at(smooth[clear])])
        order = np.argsort(y, kind="stable")
        return y[order], u[order]


def inner_speed(flux: Expr, low: float, high: float) -> Callable[[Array], Array]:
    """Return H′, taken from just inside the range at its ends, where it may be 0·∞ or kinked."""
    inset = min(4 * np.spacing(max(abs(low), abs(high))), (high - low) / 2)

    def speed(u: Array) -> Array:
        inner = np.where(u == low, low + inset, np.where(u == high, high - inset, u))
        return evaluate(derivative(flux, U), {U: inner})

    return speed


@dataclass(frozen=True)
class Characteristics:
    """A problem on the whole line at the time `t`. No wave is faster than `fastest`.

    `least_wins` says which potential is the solution's: the least for a convex flux, or for one
    jump down.
    """

    flux: Expr
    speed: Callable[[Array], Array]
    data: LineData
    t: float
    fastest: float
    least_wins: bool

    @property
    def _reach(self) -> float:
        """A little more than the distance that a characteristic can go."""
        low, high = self.data.domain
        return 1.01 * self.t * self.fastest + (high - low) / 100

    @cached_property
    def _graph(self) -> tuple[Array, Array, Array]:
        """Samples (y, u) of the data, and where their characteristics land."""
        low, high = self.data.domain
        y, u = self.data.graph(low - self._reach, high + self._reach)
        return y, u, y + self.t * self.speed(u)

    def never_cross(self) -> bool:
        """Tell whether no shock has formed. The characteristics then solve any flux."""
        landing = self._graph[2]
        overtaken = np.maximum.accumulate(landing) - landing
        return bool(overtaken.max() <= switch_margin(landing[0], landing[-1]))

    def averages(self, edges: Array) -> Array:
        """Return the averages between the sorted `edges`."""
        edge, foot, state = self._arrivals(edges)
        carried = state * (edges[edge] - foot) - self.t * evaluate(self.flux, {U: state})
        potential = self.data.primitive(foot) + carried
        order = np.lexsort((potential if self.least_wins else -potential, edge))
        winner = order[np.searchsorted(edge[order], np.arange(len(edges)))]
        potential, state = potential[winner], state[winner]

        averages = np.diff(potential) / np.diff(edges)
        # A constant state is returned as it is, without the round-off of the differences.
        size = np.abs(potential).max() + self._reach * np.abs(state).max()
        noise = _POTENTIAL_ULPS * np.spacing(size) / np.diff(edges)
        constant = (state[1:] == state[:-1]) & (np.abs(averages - state[1:]) < noise)
        return np.where(constant, state[1:], averages)

    def _arrivals(self, edges: Array) -> tuple[Any, Array, Array]:
        """Find the characteristics that reach the edges: the edge's number, the foot, the state."""
        y, u, landing = self._graph
        # Only where the graph lands from left to right can a characteristic be the winner.
        first = np.searchsorted(edges, landing[:-1])
        counts = np.maximum(np.searchsorted(edges, landing[1:], "right") - first, 0)
        segment = np.repeat(np.arange(len(counts)), counts)
        place_in_segment = np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)
        edge = first[segment] + place_in_segment
        point = _along(self.data, y, u, segment)

        def lands_past_edge(share: Array) -> Any:
            foot, state = point(share)
            return foot + self.t * self.speed(state) >= edges[edge]

        return edge, *point(bisect(lands_past_edge, np.zeros(len(edge)), np.ones(len(edge))))


def _along(data: LineData, y: Array, u: Array, i: Any) -> Callable[[Array], tuple[Array, Array]]:
    """Return the function that gives the point (y, u) a share of the way along segments `i`."""
    is_jump = y[i] == y[i + 1]
    # A tall spike reaches far, and a margin that suits that distance would blur the spike itself.
    sizes = np.maximum(np.abs([y[i], y[i + 1]]).max(axis=0), np.abs(data.domain).max())
    inset = np.minimum(SWITCH_ULPS * np.spacing(sizes), (y[i + 1] - y[i]) / 2)

    def point(share: Array) -> tuple[Array, Array]:
        foot = y[i] + share * (y[i + 1] - y[i])
        on_data = data.at(np.clip(foot, y[i] + inset, y[i + 1] - inset))
        return foot, np.where(is_jump, u[i] + share * (u[i + 1] - u[i]), on_data)

    return point
