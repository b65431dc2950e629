"""The cells of one grid, as the weak form needs them."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from weakasym.arrays import Array, total_variation


@dataclass(frozen=True)
class Defect:
    """The worst defect on one grid, and the entropy, place and time of the test that found it.

    `level` is Kruzhkov's level A. For a system it names the entropy or the conservation law.
    """

    cells: int
    value: float
    level: float | str
    x: float
    t: float

    @property
    def place(self) -> dict[str, float]:
        """Each coordinate of the test, by its name."""
        return {"x": self.x}

    def grid_name(self, refinement: int = 1) -> str:
        """Name the grid, or one that is so many times finer."""
        return str(refinement * self.cells)


class Cells(Protocol):
    """A grid on a line or on a plane. Values have all its cells in one row."""

    @property
    def count(self) -> int:
        """The number of cells across the domain."""

    @property
    def widest(self) -> float:
        """The size of the widest cell."""

    @property
    def centres(self) -> Any:
        """The places at which the entropies are evaluated."""

    def integrals(self, bumps: Any) -> tuple[Any, Any]:
        """Return operators for ∫ g times a density and for ∫ ∇g times a flux, to use with @."""

    def spikes(self, flux: Array) -> Array:
        """Return by how much each cell's flux lies outside those of its two neighbours.

        A cell that holds the average of a standing shock has such a flux.
        """

    def variation(self, state: Array) -> float:
        """Return the total variation of [component, cell] along a line."""

    def defect(self, value: float, level: float | str, place: Any, t: float) -> Defect:
        """Describe the defect of the test at a place and a time."""


@dataclass(frozen=True, eq=False)
class LineCells:
    """The `Cells` between some edges."""

    edges: Array
    periodic: bool

    @property
    def count(self) -> int:
        return len(self.edges) - 1

    @property
    def widest(self) -> float:
        return float(np.diff(self.edges).max())

    @property
    def centres(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def integrals(self, bumps: Any) -> tuple[Any, Any]:
        return bumps.cell_integrals(self.edges)

    def spikes(self, flux: Array) -> Array:
        left, right = np.roll(flux, 1, axis=-1), np.roll(flux, -1, axis=-1)
        return flux - np.clip(flux, np.minimum(left, right), np.maximum(left, right))

    def variation(self, state: Array) -> float:
        return float(total_variation(state, self.periodic).sum())

    def defect(self, value: float, level: float | str, place: Any, t: float) -> Defect:
        return Defect(self.count, value, level, float(place), t)
