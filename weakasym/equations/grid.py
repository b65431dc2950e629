"""The cells on which a problem is solved."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError


@dataclass(frozen=True)
class Grid:
    """Equal cells from `low` to `high`. Cell j lies between the faces j and j + 1."""

    low: float
    high: float
    cells: int
    periodic: bool = False

    def __post_init__(self) -> None:
        if self.epsilon < 64 * max(math.ulp(self.low), math.ulp(self.high), sys.float_info.min):
            raise InputError(f"{self.cells:,} cells are too narrow to tell apart on this domain.")

    @property
    def length(self) -> float:
        """The length of the domain."""
        return self.high - self.low

    @property
    def epsilon(self) -> float:
        """The cell size."""
        return self.length / self.cells

    @property
    def centres(self) -> Array:
        """The middle of each cell."""
        return self.low + self.epsilon * (np.arange(self.cells) + 0.5)

    @property
    def faces(self) -> Array:
        """The edges of the cells, both ends included."""
        return np.linspace(self.low, self.high, self.cells + 1)

    def nearest_face(self, x: float) -> int:
        """Return the number of the face that is nearest to a point of the domain."""
        return min(max(round((x - self.low) / self.epsilon), 0), self.cells)
