"""Sampled facts about a law on a region, for where nothing can be proven."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.law import Law
from weakasym.equations.symbols import CONV, T, U, X
from weakasym.errors import InputError
from weakasym.formulas.calculus import breakpoints, derivative, sign_changes
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.stability.extent import Extent
from weakasym.stability.flux_ranges import (
    SPEED,
    SPEED_SLOPE,
    STRETCH,
    WAVE_SPEED,
    sample_quantities,
    sampled_extent,
)
from weakasym.stability.region import Region, piece_samples


def _grid(law: Law, formulas: tuple[Expr, ...], region: Region) -> dict[sympy.Symbol, Array]:
    """Lay states along the last axis, and each of x, t and conv along an axis of its own."""
    everything = sympy.Tuple(*formulas)
    low, high = region.box[0]
    spill = region.negative_weight * (high - low)
    spans = {X: region.domain, T: (0.0, region.horizon), CONV: (low - spill, high + spill)}
    used = [symbol for symbol in spans if everything.has(symbol)]
    count = 129 if X in used and T in used else 1025
    grid = {}
    for axis, symbol in enumerate(used, start=1):
        points = piece_samples(everything, symbol, *spans[symbol], 9 if symbol == CONV else count)
        grid[symbol] = points.reshape(-1, *[1] * axis)
    size, count = len(law.state), 33 if X in used or T in used else 513
    unit = np.linspace(0, 1, count)[:, None]
    if size > 1:
        corners = np.array(
            list(product((0.0, 1.0), repeat=size)) if size <= 8 else unit * np.ones(size)
        )
        unit = np.concatenate([corners, np.random.default_rng(0).random((2 * count, size))])
    for u, (low, high), fraction in zip(law.state, region.box, unit.T, strict=True):
        grid[u] = np.clip(low + (high - low) * fraction, low, high)
    return grid


def _finite(values: Array, grid: dict[sympy.Symbol, Array], role: str) -> Array:
    if not np.isfinite(values).all():
        place = np.unravel_index(np.argmin(np.isfinite(values)), values.shape)
        point = ", ".join(
            f"{symbol} = {np.broadcast_to(axis, values.shape)[place]:.6g}"
            for symbol, axis in grid.items()
        )
        raise InputError(f"The {role} is undefined at {point}; keep the data away from there.")
    return values


@lru_cache(maxsize=256)
def sampled_ranges(law: Law, region: Region) -> dict[str, Extent]:
    """Sample f, f′, H′ and u·f′; for a system, their counterparts along rays from u = 0."""
    grid = _grid(law, law.fluxes, region)
    for flux in law.fluxes:
        _finite(evaluate(flux, grid), grid, "flux")
    if law.is_system:
        speed = evaluate(law.speed, grid)
        stretch = sum(np.abs(evaluate(u * derivative(law.speed, u), grid)) for u in law.state)
        both = np.array([stretch, np.negative(stretch)])
        values = {SPEED: speed, STRETCH: both, WAVE_SPEED: speed + both, SPEED_SLOPE: both}
    else:
        values = sample_quantities(law.fluxes[0], grid)
    _finite(values[WAVE_SPEED], grid, "slope of the flux")
    return {name: sampled_extent(samples) for name, samples in values.items()}


@lru_cache(maxsize=256)
def source_stiffness(law: Law, region: Region) -> float:
    """Sample the largest row sum of the source's Jacobian."""
    grid = _grid(law, law.sources, region)
    stiffness = 0.0
    for source in law.sources:
        _finite(evaluate(source, grid), grid, "source")
        row = np.sum([np.abs(evaluate(derivative(source, u), grid)) for u in law.state], axis=0)
        stiffness = max(stiffness, float(row.max(initial=0, where=np.isfinite(row))))
    return stiffness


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


@lru_cache(maxsize=256)
def flux_shape(flux: Expr, region: Region) -> Shape:
    """Sample the shape of a scalar flux on the first range of `region`."""
    (low, high), grid = region.box[0], _grid(Law((flux,)), (flux,), region)
    if len(grid) == 1:
        grid[U] = piece_samples(flux, U, low, high, 4097)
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
