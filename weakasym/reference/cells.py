"""Numbers of cells: one on a line, and a pair on a plane."""

import math
from typing import Any

import numpy as np

from weakasym.arrays import Array

Cells = Any


def counts(cells: Cells) -> tuple[int, ...]:
    """Return the number of cells along each axis."""
    return cells if isinstance(cells, tuple) else (cells,)


def from_counts(along_axes: Any) -> Cells:
    """Invert `counts`."""
    numbers = tuple(map(int, along_axes))
    return numbers if len(numbers) > 1 else numbers[0]


def cells_in(u: Array) -> Cells:
    """Return the cells of a state that has an axis of components."""
    return from_counts(u.shape[1:])


def total(cells: Cells) -> int:
    """Return the number of all cells."""
    return math.prod(counts(cells))


def doubled(cells: Cells) -> Cells:
    """Halve the cells' sides."""
    return from_counts(2 * count for count in counts(cells))


def is_within(coarse: Cells, fine: Cells) -> bool:
    """Tell whether one grid has no more cells than another along any axis."""
    return all(a <= b for a, b in zip(counts(coarse), counts(fine), strict=True))


def cells_text(cells: Cells, style: str = "") -> str:
    """Write "400", or "64 by 32"."""
    return " by ".join(format(count, style) for count in counts(cells))


def lengths(domain: Any) -> Array:
    """Return the length of a domain along each axis."""
    return np.atleast_1d(np.ptp(domain, axis=-1))


def extent(domain: Any) -> float:
    """Return a domain's length, or its area."""
    return float(lengths(domain).prod())


def cell_size(domain: Any, cells: Cells) -> float:
    """Return a cell's length, or its area."""
    return extent(domain) / total(cells)


def spacings(domain: Any, grids: list[Cells]) -> Array:
    """Return each grid's ε: the side of a cell that shrinks the most, or else the longer one."""
    sides = lengths(domain) / np.array([counts(cells) for cells in grids])
    gains = np.divide(counts(grids[-1]), counts(grids[0]))
    return sides[:, np.lexsort((sides[0], gains))[-1]]
