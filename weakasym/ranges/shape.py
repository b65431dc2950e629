"""Where a function of u bends and turns, from samples."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import breakpoints, derivative, sign_changes
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U


def piece_samples(
    formula: Expr, symbol: sympy.Symbol, low: float, high: float, count: int
) -> Array:
    """Sample an interval evenly, and once more between each two switches of `formula`."""
    cuts = np.concatenate([[low], breakpoints(formula, symbol, low, high), [high]])
    return np.union1d(np.linspace(low, high, count), (cuts[1:] + cuts[:-1]) / 2)


@dataclass(frozen=True)
class Shape:
    """The shape of a flux along u.

    `bend` is 1 if it is convex, −1 if concave, and 0 if neither. The counts are of the changes of
    sign in H″ and in H′. With a `kinked_end`, H′ at an end of the range is that of the outside.
    `stray_speed` is the largest |H′| at a kink where it is not between the slopes on the two sides,
    if there is such a kink.
    """

    bend: int
    inflections: int
    turning_points: int
    kinked_end: bool = False
    stray_speed: float | None = None


def sampled_shape(
    flux: Expr, low: float, high: float, grid: dict[sympy.Symbol, Array] | None = None
) -> Shape:
    """Sample the shape of a flux on [low, high]; `grid` samples it if it has other symbols."""
    if grid is None or len(grid) == 1:
        grid = {U: piece_samples(flux, U, low, high, 4097)}
    inset = 1e-12 * (high - low)
    slopes, inner, outer = (
        evaluate(derivative(flux, U), grid | {U: u})
        for u in (
            np.clip(grid[U], low + inset, high - inset),
            [low + inset, high - inset],
            [low, high],
        )
    )
    noise = 1e-8 * np.abs(slopes).max(initial=0, where=np.isfinite(slopes))
    rises = np.diff(slopes)
    bend = 1 if not (rises < -noise / 10).any() else -1 if not (rises > noise / 10).any() else 0
    kinked = not (np.abs(outer - inner) <= 1e4 * noise).all()
    counts = _sign_changes(rises, noise / 10), _sign_changes(slopes, noise)
    return Shape(bend, *counts, kinked, _stray_speed(flux, grid, low, high, 1e4 * noise))


def _stray_speed(
    flux: Expr, grid: dict[sympy.Symbol, Array], low: float, high: float, noise: float
) -> float | None:
    """Look for switches that coincide: max(u, 0) + min(u, 0) has the slope 0 at 0, by branches."""
    kinks = breakpoints(flux, U, low, high)[:, None]
    inset = 1e-12 * max(abs(low), abs(high))
    near = np.hstack([kinks + np.spacing(kinks) * np.arange(-4, 5), kinks.round(12)])
    at, below, above = (
        evaluate(derivative(flux, U), grid | {U: np.broadcast_to(u, near.shape).ravel()})
        for u in (near.clip(kinks - inset, kinks + inset), kinks - inset, kinks + inset)
    )
    stray = ~(np.abs(at - (below + above) / 2) <= np.abs(above - below) / 2 + noise)
    return float(np.abs(at).max(initial=0, where=stray & np.isfinite(at))) if stray.any() else None


def _sign_changes(values: Array, noise: float) -> int:
    """Return the most changes of sign in any row, skipping values within `noise` of 0."""
    signs = np.where(np.abs(values) > noise, np.sign(values), 0)
    latest = np.maximum.accumulate(np.abs(signs) * np.arange(signs.shape[-1]), axis=-1)
    held = np.take_along_axis(signs, latest.astype(int), axis=-1)
    return int((held[..., 1:] * held[..., :-1] < 0).sum(axis=-1).max(initial=0))


@lru_cache(maxsize=256)
def extremum_candidates(function: Expr, low: float, high: float) -> tuple[float, ...]:
    """Locate the states in (low, high) where `function` turns, and both sides of each kink."""
    kinks = breakpoints(function, U, low, high)
    nudge = 8 * np.spacing(max(abs(low), abs(high)))
    turns = sign_changes(derivative(function, U), U, piece_samples(function, U, low, high, 8193))
    return tuple(np.unique(np.concatenate([turns, kinks - nudge, kinks + nudge])).tolist())
