"""Move cell averages to a coarser grid, without limiting the order of a study."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from weakasym.arrays import Array
from weakasym.reference.cells import Cells, counts

# Seven cells give the seventh order, which is above that of every scheme here.
STENCIL = 7


def coarsened(u: Array, cells: Cells, stencil: int = STENCIL) -> Array:
    """Average u[component, cell] or u[component, x, y] over fewer equal cells. The mass is kept.

    A fine cell that a coarse face cuts is divided by a polynomial with the averages of `stencil`
    cells. They are the smoothest such cells, so that a shock nearby does not spoil it.
    """
    for axis, count in enumerate(counts(cells), start=1):
        lines = np.moveaxis(u, axis, -1)
        merged = _coarsened_rows(lines.reshape(-1, lines.shape[-1]), count, stencil)
        u = np.moveaxis(merged.reshape(*lines.shape[:-1], count), -1, axis)
    return u


def _coarsened_rows(u: Array, cells: int, stencil: int) -> Array:
    fine = u.shape[-1]
    if fine % cells == 0:
        return u.reshape(len(u), cells, -1).mean(axis=2)
    cut_cell, remainder = np.divmod(np.arange(cells) * fine, cells)
    width = min(stencil, fine)
    left_parts = np.array([_left_parts(row, cut_cell, remainder / cells, width) for row in u])
    whole_cells = np.add.reduceat(u, cut_cell, axis=-1)
    return (whole_cells + np.diff(left_parts, append=0)) * cells / fine


def _left_parts(u: Array, cell: np.ndarray, share: Array, width: int) -> Array:
    """Return the integral of u over the first `share` of each given cell, in cells of size 1."""
    starts = np.clip(cell[:, None] - np.arange(width), 0, len(u) - width)
    roughness = np.abs(np.diff(u, n=width - 1))[starts]
    start = starts[np.arange(len(cell)), roughness.argmin(axis=1)]
    # Interpolate the integral of u − u[cell] at the stencil's faces, which keeps round-off small.
    excess = sliding_window_view(u, width)[start] - u[cell, None]
    primitive = np.pad(np.cumsum(excess, axis=1), ((0, 0), (1, 0)))
    place = cell - start
    at_cut = (_lagrange_weights(place + share, width + 1) * primitive).sum(axis=1)
    return share * u[cell] + at_cut - primitive[np.arange(len(cell)), place]


def _lagrange_weights(points: Array, count: int) -> Array:
    """Return the weights [point, node] of interpolation between the nodes 0, 1, … count − 1."""
    nodes = np.arange(count)
    weights = []
    for node in nodes:
        others = np.delete(nodes, node)
        weights.append(np.prod((points[:, None] - others) / (node - others), axis=1))
    return np.transpose(weights)
