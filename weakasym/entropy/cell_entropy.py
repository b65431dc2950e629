"""The two cell entropy inequalities, for u_t + H(u)_x = 0.

They are sufficient for the weak form, and not necessary: no second-order scheme meets the first.
Cells and faces at the ends of a bounded domain are left out.
"""

from dataclasses import dataclass

import numpy as np

from weakasym.arrays import Array
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U
from weakasym.ranges.shape import extremum_candidates
from weakasym.tolerances import BALANCE_ROUND_OFF

ENTROPY_FLUX = (
    "G = the mean of q(a) − (|a − 2λ(F − H(a)) − A| − |a − A|)/(2λ)\n"
    "            and q(b) + (|b + 2λ(F − H(b)) − A| − |b − A|)/(2λ)"
)


@dataclass(frozen=True)
class CellCheck:
    """The largest production of entropy seen, where and when, and whether it is round-off."""

    worst: float
    x: float
    t: float
    holds: bool

    def __str__(self) -> str:
        if self.holds:
            return "holds to round-off"
        return f"fails by {self.worst:.3g} near x = {self.x:.4g}, t = {self.t:.4g}"


def worse(a: CellCheck | None, b: CellCheck | None) -> CellCheck | None:
    """Return the check that fails by more."""
    return max(filter(None, (a, b)), key=lambda check: (not check.holds, check.worst), default=None)


def neighbours(u: Array, fluxes: Array, periodic: bool) -> tuple[Array, Array, Array]:
    """Return the left state, right state and flux of each face between two cells."""
    return (u, np.roll(u, -1), fluxes[1:]) if periodic else (u[:-1], u[1:], fluxes[1:-1])


def _check(production: Array, size: float, x: Array, t: float) -> CellCheck | None:
    if not production.size:
        return None
    at = int(np.argmax(production))
    worst = max(float(production[at]), 0.0)
    return CellCheck(worst, float(x[at]), t, bool(production[at] <= BALANCE_ROUND_OFF * size))


def semi_discrete(
    flux: Expr,
    u: Array,
    fluxes: Array,
    periodic: bool,
    x: Array,
    t: float,
    states: tuple[float, float],
) -> CellCheck | None:
    """Check sgn(b − a)(F − F_Godunov(a, b)) ≤ 0, which is the inequality for every A at once."""
    a, b, numerical = neighbours(u, fluxes, periodic)
    inner = [
        np.clip(v, np.minimum(a, b), np.maximum(a, b)) for v in extremum_candidates(flux, *states)
    ]
    values = evaluate(flux, {U: np.array([a, b, *inner])})
    production = (np.sign(b - a) * (numerical - values)).max(axis=0)
    size = np.abs(evaluate(flux, {U: np.linspace(*states, 65)})).max() + np.abs(fluxes).max()
    return _check(production, float(size), x, t)


def fully_discrete(
    flux: Expr,
    u: Array,
    fluxes: Array,
    periodic: bool,
    x: Array,
    t: float,
    levels: Array,
    ratio: float,
) -> CellCheck | None:
    """Check |u′ − A| − |u − A| + λ(G[j+½] − G[j−½]) ≤ 0 at `levels`, with `ENTROPY_FLUX`."""
    a, b, numerical = neighbours(u, fluxes, periodic)
    after = u - ratio * np.diff(fluxes)
    cells = slice(None) if periodic else slice(1, -1)
    ends = [(v, sign, evaluate(flux, {U: v})) for v, sign in ((a, -1), (b, 1))]
    sides = [(v, sign, h, v + sign * 2 * ratio * (numerical - h)) for v, sign, h in ends]
    production = np.full(len(u[cells]), -np.inf)
    for level, at_level in zip(levels, evaluate(flux, {U: levels}), strict=True):
        g = sum(
            ratio * np.sign(v - level) * (h - at_level) / 2
            + sign * (np.abs(moved - level) - np.abs(v - level)) / 4
            for v, sign, h, moved in sides
        )
        outflow = g - np.roll(g, 1) if periodic else np.diff(g)
        gain = np.abs(after - level) - np.abs(u - level)
        production = np.maximum(production, gain[cells] + outflow)
    return _check(production, float(np.abs(levels).max()), x[cells], t)
