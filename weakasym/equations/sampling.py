"""Sampled facts about a law on a region, for where nothing can be proven."""

from functools import lru_cache
from itertools import product

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.flux_ranges import (
    SPEED,
    SPEED_SLOPE,
    STRETCH,
    WAVE_SPEED,
    sample_quantities,
    sampled_extent,
)
from weakasym.equations.law import Law
from weakasym.equations.region import Region
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import CONV, T, X
from weakasym.ranges.extent import Extent
from weakasym.ranges.shape import Shape, piece_samples, sampled_shape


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


@lru_cache(maxsize=256)
def flux_shape(flux: Expr, region: Region) -> Shape:
    """Sample the shape of a scalar flux on the first range of `region`."""
    return sampled_shape(flux, *region.box[0], _grid(Law((flux,)), (flux,), region))
