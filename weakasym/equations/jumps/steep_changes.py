"""Faces across which a continuous flux changes so steeply in x that the grid sees a jump.

A scheme's viscosity would carry mass past such a bottleneck, so these faces get the flux of a
jump too. They are found by sampling.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from weakasym.arrays import Array
from weakasym.equations.first_region import driver_range, jumps_of
from weakasym.equations.grid import Grid
from weakasym.equations.jumps.places import joined_at_seam, jumps_by_face, nudge, probes, switches
from weakasym.equations.model import Model
from weakasym.equations.region import Region
from weakasym.equations.scalar.critical_states import critical_states
from weakasym.formulas.calculus import centres_of_features
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import T, X

# Samples of the domain, besides the cells' centres and the flux's switches; and of time.
_PLACES, _TIMES = 2**13, 4
# A change is resolved if it is spread over more faces than this.
_REACH = 5
# An unresolved change across a face is this many times the median change within reach.
_STEEP = 4
# Shares of the flux within reach: of a change that makes a bottleneck, and of one face's part.
_BOTTLENECK, _NOTICEABLE = 0.25, 0.01
# A dip of any depth is unresolved if this share of it is regained within so many cells.
_REGAINED, _FLANK = 0.75, 1.5
# Less than this share of the flux is round-off.
_LEAST_CHANGE = 1e-9


@lru_cache(maxsize=32)
def stretches_by_face(model: Model, grid: Grid, region: Region) -> dict[int, tuple[float, ...]]:
    """Return the faces that need the flux of a jump, with a point of each stretch that meets."""
    if X not in model.law.flux_context:
        return {}
    if model.driver is None:
        return model.law.layers(grid, region)
    stretches = jumps_by_face(jumps_of(model, region), grid)
    flux, states = model.driver.flux, driver_range(model.driver, region)
    for face, (left, narrowest, right) in _steep_faces(flux, grid, region).items():
        if face in stretches:
            first, *inner, last = stretches[face]
            strength = _strength(flux, region, np.array([narrowest, *stretches[face]]))
            if left < narrowest < right and strength[0] < (1 - _LEAST_CHANGE) * strength[1:].min():
                stretches[face] = (first, *sorted([*inner, narrowest]), last)
        # A flux that never turns has no capacity to exceed.
        elif len(critical_states(flux, states, ((narrowest, narrowest),), region)) > 2:
            stretches[face] = tuple(sorted({left, narrowest, right}))
    return joined_at_seam(stretches, grid)


def _steep_faces(flux: Expr, grid: Grid, region: Region) -> dict[int, tuple[float, float, float]]:
    """Return each such face's left centre, its place of least flux, and its right centre."""
    gap = nudge(region.domain)
    centres = np.concatenate([[grid.low + gap], grid.centres, [grid.high - gap]])
    cuts = switches(flux, region)
    x = np.concatenate([centres, np.linspace(*region.domain, _PLACES), cuts - gap, cuts + gap])
    x = np.unique(np.append(x, centres_of_features(flux, X)).clip(centres[0], centres[-1]))
    # The value on a switch itself is no flux, unless `==` makes it a jump.
    for cut in cuts:
        x[x.searchsorted(cut - gap / 2) : x.searchsorted(cut + gap / 2)] = cut + gap
    strength = _strength(flux, region, x)
    at = x.searchsorted(centres).clip(max=len(x) - 1)
    least = np.minimum(np.minimum.reduceat(strength, at[:-1]), strength[at[1:]])
    most = np.maximum(np.maximum.reduceat(strength, at[:-1]), strength[at[1:]])
    change = most - least

    faces = np.flatnonzero(change > _LEAST_CHANGE * np.abs(most))

    def within_reach(values: Array) -> Array:
        padded = np.pad(values, _REACH, mode="wrap" if grid.periodic else "reflect")
        return sliding_window_view(padded, 2 * _REACH + 1)[faces]

    size = within_reach(most).max(axis=1)
    is_abrupt = change[faces] > _STEEP * np.median(within_reach(change), axis=1)
    is_deep = (size - within_reach(least).min(axis=1) > _BOTTLENECK * size) & (
        change[faces] > _NOTICEABLE * size
    )
    steep = {}
    for face, deep in zip(faces[is_abrupt].tolist(), is_deep[is_abrupt], strict=True):
        start, stop = at[face], at[face + 1]
        narrowest = float(x[start + strength[start : stop + 1].argmin()])
        if deep or _is_narrow_dip(flux, grid, region, narrowest):
            steep[face] = (float(x[start]), narrowest, float(x[stop]))
    return steep


def _is_narrow_dip(flux: Expr, grid: Grid, region: Region, x: float) -> bool:
    """Tell whether the flux regains on both sides, within a cell or so, most of what it lacks."""
    places = x + grid.epsilon * np.array([[0, 0], [-_FLANK, _FLANK], [-_REACH, _REACH]])
    if grid.periodic:
        places = grid.low + (places - grid.low) % grid.length
    strength = _strength(flux, region, places.clip(grid.low, grid.high).ravel()).reshape(3, 2)
    near, far = strength[1:] - strength[0]
    is_dip = near.min() > _LEAST_CHANGE * abs(strength[0, 0])
    return bool(is_dip and near.sum() > _REGAINED * far.sum())


def _strength(flux: Expr, region: Region, x: Array) -> Array:
    """Return the flux in its main direction, at its largest over a few states.

    It is averaged over a few times, and stands in for the capacity at each place.
    """
    point = probes(flux, region)
    times = point[T][:: math.ceil(len(point[T]) / _TIMES)]
    values = np.nan_to_num(
        evaluate(flux, {**point, T: times, X: x[:, None, None]}), posinf=0, neginf=0
    )
    direction = np.sign(values[..., 0].sum())
    return (direction * values).max(axis=2).mean(axis=1)
