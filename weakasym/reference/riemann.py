"""The waves of a scalar Riemann problem, from the convex hull of the flux."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array, bisect
from weakasym.equations.flux_ranges import check_defined
from weakasym.equations.problem import Problem, model_of
from weakasym.errors import InputError
from weakasym.formulas.calculus import breakpoints, derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import U
from weakasym.reports import Report, Table

_SAMPLES = 4097


@dataclass(frozen=True)
class Wave:
    """A "shock", "contact" or "fan" between two states, with the speeds of its two edges."""

    kind: str
    left: float
    right: float
    left_speed: float
    right_speed: float


@dataclass(frozen=True, repr=False)
class RiemannWaves(Report):
    """The `waves` of a Riemann problem, from left to right."""

    waves: tuple[Wave, ...]

    def _blocks(self) -> list[str | Table]:
        rows = [
            (w.kind, f"{w.left:.7g}", f"{w.right:.7g}", f"{w.left_speed:.7g}")
            + ("" if w.kind != "fan" else f"{w.right_speed:.7g}",)
            for w in self.waves
        ]
        return [Table(["wave", "from", "to", "speed", "up to"], rows)]


def riemann_waves(
    flux: Any, left: float, right: float, *, parameters: Mapping[str, float] | None = None
) -> RiemannWaves:
    """List the waves into which a jump breaks up.

    Parameters
    ----------
    flux : str, SymPy expression or function
        H, in the unknown alone.
    left, right : float
        The two states.
    parameters : dict, optional

    Returns
    -------
    RiemannWaves
        Each of its `waves` has a `kind`, `left`, `right`, `left_speed` and `right_speed`.

    Examples
    --------
    >>> wa.riemann_waves("u^3", 1, -1)
    wave    from    to    speed    up to
    ------  ------  ----  -------  -------
    shock   1       -0.5  0.75
    fan     -0.5    -1    0.75     3
    """
    left, right = limits.finite_number(left, "left"), limits.finite_number(right, "right")
    law = model_of(Problem(flux, left, (0, 1), parameters=parameters)).law
    if not law.is_plain:
        raise InputError("Waves are listed for a scalar flux of the unknown alone.")
    if left == right:
        return RiemannWaves(())
    (formula,), low, high = law.fluxes, min(left, right), max(left, right)
    check_defined(formula, low, high)
    # In v = side·u the states increase, and the solution follows the lower hull of side·H.
    side = 1 if left < right else -1
    kinks = side * breakpoints(formula, U, low, high)
    pieces = _hull_pieces(
        lambda v: side * evaluate(formula, {U: side * v}),
        lambda v: evaluate(derivative(formula, U), {U: side * v}),
        side * left,
        side * right,
        kinks,
    )
    return RiemannWaves(tuple(Wave(kind, side * a, side * b, *s) for kind, a, b, *s in pieces))


def _hull_pieces(
    flux: Callable[[Any], Array],
    slope: Callable[[Any], Array],
    low: float,
    high: float,
    kinks: Array,
) -> list[tuple[str, float, float, float, float]]:
    spacing = (high - low) / (_SAMPLES - 1)
    v = np.linspace(low, high, _SAMPLES)
    crowded = np.abs(v[:, None] - kinks).min(axis=1, initial=np.inf) < spacing / 4
    crowded[[0, -1]] = False
    v = np.union1d(v[~crowded], kinks)
    h = flux(v)
    noise = 8 * np.spacing(np.abs(h).max())
    hull: list[int] = []
    for i in range(len(v)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if h[a] + (h[i] - h[a]) * (v[b] - v[a]) / (v[i] - v[a]) - h[b] > noise:
                break
            hull.pop()
        hull.append(i)

    inset = 8 * np.spacing(max(abs(low), abs(high)))
    corners = {low, high, *kinks.tolist()}
    jumps = {}
    for a, b in pairwise(hull):
        gap = h[a : b + 1] - np.interp(v[a : b + 1], v[[a, b]], h[[a, b]])
        if gap.max() > 4 * noise:
            jumps[_touch(flux, slope, v[a], v[b], spacing, corners)] = "shock"
        elif b - a > 1 and np.ptp(slope(v[[a, b]] + [inset, -inset])) == 0:
            jumps[float(v[a]), float(v[b])] = "contact"
    points = {low, high, *(end for jump in jumps for end in jump)}
    points |= set(v[hull].tolist()) & corners
    pieces = []
    for start, stop in pairwise(sorted(points)):
        speeds = slope(np.array([start + inset, stop - inset]))
        if (start, stop) in jumps:
            speeds = np.full(2, (flux(stop) - flux(start)) / (stop - start))
        kind = jumps.get((start, stop), "fan")
        pieces.append((kind, start, stop, float(speeds[0]), float(speeds[1])))
    return pieces


def _touch(
    flux: Callable[[Any], Array],
    slope: Callable[[Any], Array],
    a: float,
    b: float,
    spacing: float,
    corners: set[float],
) -> tuple[float, float]:
    """Slide the free ends of a chord until it is tangent to the flux there."""
    ends = np.array([a, b])
    free = np.array([end not in corners for end in ends.tolist()])
    brackets = [np.clip(ends + s * 2 * spacing, min(corners), max(corners)) for s in (-1, 1)]

    def is_past(v: Array) -> Any:
        return slope(v) >= np.diff(flux(ends)) / np.diff(ends)

    for _ in range(6):
        ends = np.where(free, bisect(is_past, *brackets), ends)
    return float(ends[0]), float(ends[1])
