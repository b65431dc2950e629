"""The waves of a scalar Riemann problem, from the convex hull of the flux."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from weakasym.arrays import Array, bisect
from weakasym.equations.scalar.lipschitz import check_defined
from weakasym.formulas.calculus import breakpoints, derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import U
from weakasym.ranges.intervals import enclose
from weakasym.reference.base import Wave
from weakasym.tolerances import SPEED_ROUND_OFF

_INTERVALS = 4096
# A tiny jump gets fewer intervals, so that each holds about this many floats.
_FLOATS_IN_AN_INTERVAL = 1024
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
# Sliding a chord's ends to where it is tangent converges like Newton's method.
_SLIDES = 6


@dataclass(frozen=True)
class _Jump:
    """A jump in v = side·u, in which it rises. The solution follows the lower hull of side·H."""

    flux: Expr
    side: int
    low: float
    high: float

    @property
    def inset(self) -> float:
        """How far from a kink the slope is taken."""
        return min(8 * np.spacing(max(-self.low, self.high)), (self.high - self.low) / 8)

    @cached_property
    def corners(self) -> Array:
        """The two states, and the switches of the flux between them."""
        switches = breakpoints(self.flux, U, *sorted([self.side * self.low, self.side * self.high]))
        return np.union1d(self.side * switches, [self.low, self.high])

    def speed(self, v: Any) -> Array:
        """Return the wave speed."""
        return evaluate(derivative(self.flux, U), {U: self.side * np.asarray(v)})

    def _round_off(self, formula: Expr) -> float:
        """Measure the round-off in a formula's values, cancellation included."""
        u = self.side * np.linspace(self.low, self.high, 35)[1:-1]
        noise = 8 * np.spacing(np.abs(evaluate(formula, {U: u})))
        if not formula.has(Call):
            below, above = enclose(formula, U, (u, u))
            noise = np.fmax(noise, above - below)
        return float(np.quantile(noise[np.isfinite(noise)], 0.9))

    @cached_property
    def flux_noise(self) -> float:
        """The round-off in the flux."""
        return self._round_off(self.flux)

    @cached_property
    def speed_noise(self) -> float:
        """The round-off in the wave speed."""
        return self._round_off(derivative(self.flux, U))

    def chord(self, a: Any, b: Any) -> Array:
        """Return the speeds of jumps: the mean of H′, unless a difference of H is better."""
        rise = evaluate(self.flux, {U: self.side * b}) - evaluate(self.flux, {U: self.side * a})
        from_values = self.side * rise / (b - a)
        nodes = (a + b) / 2 + np.multiply.outer(_GAUSS_NODES, (b - a) / 2)
        speeds = self.speed(nodes)
        from_speeds = speeds[1] + _GAUSS_WEIGHTS @ (speeds - speeds[1]) / 2
        agree = np.abs(from_speeds - from_values) <= 2 * self.flux_noise / (b - a)
        return np.where(agree, from_speeds, from_values)


def scalar_waves(flux: Expr, left: float, right: float) -> tuple[Wave, ...]:
    """List the waves into which a jump breaks up, from left to right."""
    if left == right:
        return ()
    check_defined(flux, min(left, right), max(left, right))
    side = 1 if left < right else -1
    jump = _Jump(flux, side, side * left, side * right)
    shocks, corners = _hull(jump)
    points = {*corners, *(state for shock in shocks for state in shock)}
    waves: list[Wave] = []
    for a, b in pairwise(sorted(points)):
        kind, (slow, fast) = "fan", jump.speed([a + jump.inset, b - jump.inset]).tolist()
        if (a, b) in shocks or slow >= fast:
            kind = "shock" if (a, b) in shocks or slow > fast + jump.speed_noise else "contact"
            slow = fast = float(jump.chord(a, b))
        wave = Wave(kind, side * a, side * b, slow, fast)
        if waves and _continues(waves[-1], wave):
            waves[-1] = replace(waves[-1], right=wave.right, right_speed=fast)
        else:
            waves.append(wave)
    return tuple(waves)


def _continues(wave: Wave, following: Wave) -> bool:
    """Tell whether two fans are one, as they are across a knot of a smooth table."""
    size = abs(wave.left_speed) + abs(following.right_speed)
    meet = abs(following.left_speed - wave.right_speed) <= SPEED_ROUND_OFF * size
    return wave.kind == following.kind == "fan" and meet


def _samples(jump: _Jump) -> Array:
    """Return evenly spaced states, and the corners in place of those that are too near them."""
    width = jump.high - jump.low
    floats = width / np.spacing(max(-jump.low, jump.high))
    count = int(np.clip(floats / _FLOATS_IN_AN_INTERVAL, 2, _INTERVALS))
    v, room = np.linspace(jump.low, jump.high, count + 1), width / count / 4
    clear = jump.corners.searchsorted(v - room) == jump.corners.searchsorted(v + room)
    return np.union1d(v[clear], jump.corners)


def _hull(jump: _Jump) -> tuple[list[tuple[float, float]], list[float]]:
    """Return the chords of the hull that leave the flux, and the corners that it passes."""
    v = _samples(jump)
    slopes = jump.chord(v[:-1], v[1:])
    # Summing slopes, less their mean, keeps the bend of a tiny jump that H itself rounds off.
    height = np.append(0, np.cumsum((slopes - slopes.mean()) * np.diff(v), dtype=np.longdouble))
    height = height.astype(float)
    noise = jump.speed_noise * np.diff(v).max() + 8 * np.spacing(np.abs(height).max())
    hull: list[int] = []
    for i in range(len(v)):
        while len(hull) > 1:
            a, b = hull[-2:]
            on_chord = height[a] + (height[i] - height[a]) * (v[b] - v[a]) / (v[i] - v[a])
            if on_chord - height[b] > noise:
                break
            hull.pop()
        hull.append(i)

    shocks = []
    for a, b in pairwise(hull):
        gap = height[a : b + 1] - np.interp(v[a : b + 1], v[[a, b]], height[[a, b]])
        if gap.max() > noise + jump.speed_noise * (v[b] - v[a]):
            shocks.append(_tangent(jump, v[[a, b]], 2 * np.diff(v).max()))
    corners = np.intersect1d(v[hull], jump.corners).tolist()
    return shocks, [c for c in corners if not any(a < c < b for a, b in shocks)]


def _tangent(jump: _Jump, ends: Array, reach: float) -> tuple[float, float]:
    """Slide the ends of a chord, by `reach` at most, until it touches the flux without crossing."""
    reach = min(reach, (ends[1] - ends[0]) / 4)
    before, after = (np.clip(ends + shift, jump.low, jump.high) for shift in (-reach, reach))
    for _ in range(_SLIDES):
        ends = _touching(jump, float(jump.chord(*ends)), ends, before, after)
    return float(ends[0]), float(ends[1])


def _touching(jump: _Jump, speed: float, ends: Array, before: Array, after: Array) -> Array:
    """Move each end within its bracket to where a line of this slope touches the flux."""
    below, above = jump.speed(ends - jump.inset), jump.speed(ends + jump.inset)
    clear_below = (ends == jump.low) | (below <= speed + jump.speed_noise)
    clear_above = (ends == jump.high) | (above >= speed - jump.speed_noise)
    found = bisect(lambda v: jump.speed(v) >= speed, before, after)
    nearest = jump.corners[np.abs(jump.corners[:, None] - found).argmin(axis=0)]
    found = np.where(np.abs(nearest - found) <= jump.inset, nearest, found)
    return np.where(clear_below & clear_above, ends, found)
