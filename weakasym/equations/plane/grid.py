"""The cells of a rectangle."""

from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.grid import Grid
from weakasym.formulas.symbols import X, Y

Shape = tuple[int, int]


class PlaneGrid(NamedTuple):
    """A grid along each axis. Where the cells stand in one row, y runs fastest."""

    x: Grid
    y: Grid

    @property
    def shape(self) -> Shape:
        """The number of cells along each axis."""
        return self.x.cells, self.y.cells

    @property
    def cells(self) -> int:
        """The number of all cells."""
        return self.x.cells * self.y.cells

    @property
    def epsilon(self) -> float:
        """The shorter side of a cell."""
        return min(self.x.epsilon, self.y.epsilon)

    @property
    def area(self) -> float:
        """The area of a cell."""
        return self.x.epsilon * self.y.epsilon

    @property
    def centres(self) -> dict[sympy.Symbol, Array]:
        """Each coordinate of the centres, as arrays that broadcast to [x, y]."""
        return {X: self.x.centres[:, None], Y: self.y.centres[None, :]}

    def place_of(self, cell: int) -> tuple[float, float]:
        """Return the centre of a cell, given its number in the row of all."""
        i, j = divmod(cell, self.y.cells)
        return float(self.x.centres[i]), float(self.y.centres[j])


def read_shape(cells: Any) -> Shape:
    """Check a pair of cell counts. One number serves both axes."""
    counts = (cells, cells) if np.ndim(cells) == 0 else limits.pair(cells, "cells")
    along_x, along_y = map(limits.cell_count, counts)
    limits.cell_count(along_x * along_y)
    return along_x, along_y
