"""Distances between cell averages, and orders of convergence."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.errors import InputError, shorten
from weakasym.reference.cells import Cells, cells_text, is_within
from weakasym.tolerances import STATE_ROUND_OFF


def l1_distance(u: Array, v: Array, cell_size: float) -> float:
    """Return ∫|u − v|, summed over any components. On a plane, a cell's size is its area."""
    return float(np.abs(u - v).sum() * cell_size)


def variation(u: Array) -> float:
    """Return the total variation of all components: on a plane, the mean row's and column's."""
    along_axes = (np.abs(np.diff(u, axis=axis)).sum(axis=(0, axis)) for axis in range(1, u.ndim))
    return float(sum(lines.mean() for lines in along_axes))


def w1_distance(u: Array, v: Array, epsilon: float) -> float:
    """Return ∫|∫(u − v)|, or NaN if the masses differ by enough to change it by 1 %."""
    surplus = np.cumsum(u - v, axis=-1) * epsilon
    distance = float(np.abs(surplus).sum() * epsilon)
    length = epsilon * u.shape[-1]
    unmatched = np.abs(surplus[..., -1]).sum() - STATE_ROUND_OFF * np.abs(v).sum() * epsilon
    return distance if unmatched * length <= distance / 100 else np.nan


class Fit(NamedTuple):
    """The least-squares fit error ≈ constant·h^order."""

    constant: float
    order: float


def fit_power(sizes: Any, errors: Any) -> Fit:
    """Fit a power law through the positive errors; NaN if there are fewer than two."""
    sizes, errors = np.asarray(sizes), np.asarray(errors)
    usable = errors > 0
    if usable.sum() < 2:
        return Fit(np.nan, np.nan)
    order, offset = np.polyfit(np.log(sizes[usable]), np.log(errors[usable]), 1)
    return Fit(float(np.exp(offset)), float(order))


def orders(sizes: Any, errors: Any) -> Array:
    """Return the order between each two successive levels."""
    with np.errstate(all="ignore"):
        slopes = np.diff(np.log(errors)) / np.diff(np.log(sizes))
    return np.where(np.isfinite(slopes), slopes, np.nan)


def read_grids(cells: Any, read: Callable[[Any], Cells] = limits.cell_count) -> list[Cells]:
    """Return the cell counts of a refinement study, in increasing order."""
    try:
        grids = sorted({read(count) for count in cells})
    except TypeError:
        grids = []
    if not grids:
        raise InputError(f"cells must be a list such as [200, 400, 800], not {shorten(cells)}.")
    for coarse, fine in pairwise(grids):
        if not is_within(coarse, fine):
            raise InputError(
                f"Neither {cells_text(coarse)} nor {cells_text(fine)} cells is the finer grid; let "
                "the number of cells fall along neither axis."
            )
    return grids
