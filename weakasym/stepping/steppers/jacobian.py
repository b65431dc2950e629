"""Where the Jacobian of the ε-ODE is not zero, for implicit solvers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.stepping.discretization import Discretization
from weakasym.stepping.plane.discretization import PlaneDiscretization


def _offsets(d: Discretization) -> tuple[int, int]:
    """Return how far to the left and right of a cell its rate reads."""
    halo = d.kernels(d.region).numpy_source.halo
    return -halo + min(d.reach, 0), halo + max(d.reach + len(d.weights) - 1, 0)


def band(discretization: Discretization) -> tuple[int, int] | None:
    """Return the number of diagonals below and above the main one, if there is a narrow band."""
    d = discretization
    # The components stand one after another, and a periodic grid couples its first and last cell.
    if isinstance(d, PlaneDiscretization) or len(d.u0) > 1 or d.grid.periodic:
        return None
    low, high = _offsets(d)
    return min(-low, d.cells - 1), min(high, d.cells - 1)


def _of_line(d: Discretization, entries_for_an_offset: int) -> Any:
    """Return which cells of a line each cell's rate reads."""
    from scipy import sparse

    low, high = _offsets(d)
    limits.check_storage(2 * (high - low + 1) * entries_for_an_offset)
    rows = np.arange(d.cells)[:, None]
    columns = rows + np.arange(low, high + 1)
    columns = columns % d.cells if d.grid.periodic else np.clip(columns, 0, d.cells - 1)
    entries = (np.ones(columns.size), (np.repeat(rows, columns.shape[1]), columns.ravel()))
    return sparse.csc_matrix(entries, shape=(d.cells, d.cells)).sign()


def sparsity(discretization: Discretization, faces: Sequence[int] = ()) -> Any:
    """Return the pattern as a sparse matrix, with rows for the totals through some `faces`."""
    from scipy import sparse

    d, components = discretization, len(discretization.u0)
    if isinstance(d, PlaneDiscretization):
        along_x, along_y = (_of_line(line, d.cells * components**2) for line in d.axes)
        block = sparse.kronsum(along_y, along_x).sign()
    else:
        block = _of_line(d, d.cells * components**2)
    pattern = sparse.kron(np.ones((components, components)), block, format="csc")
    if not faces:
        return pattern
    totals = pattern.tocsr()[np.repeat(np.minimum(faces, d.cells - 1), components)]
    unread = sparse.csc_matrix((totals.shape[0], totals.shape[0]))
    return sparse.bmat([[pattern, None], [totals, unread]], format="csc")
