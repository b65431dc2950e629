"""The cells of a plane, as the weak form needs them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.cells import Defect, LineCells
from weakasym.entropy.plane.plan import PlaneBumps, PlanePlan, stretches


@dataclass(frozen=True)
class PlaneDefect(Defect):
    """`cells` is the smaller number in the grid's `shape`."""

    y: float
    shape: tuple[int, int]

    @property
    def place(self) -> dict[str, float]:
        return {"x": self.x, "y": self.y}

    def grid_name(self, refinement: int = 1) -> str:
        return "×".join(str(refinement * count) for count in self.shape)


class _Product(NamedTuple):
    """Applies a matrix [bump, cell] along each axis to values [cell, column]."""

    along_x: Array
    along_y: Array
    kept: np.ndarray

    def __matmul__(self, values: Array) -> Array:
        # A small product for each line stays in cache, and on one thread.
        half = self.along_y @ values.reshape(self.along_x.shape[1], self.along_y.shape[1], -1)
        return (self.along_x @ half.swapaxes(0, 1)).swapaxes(0, 1)[self.kept]


class _Gradient(NamedTuple):
    """Applies its own product to each axis's flux in [axis, cell, column], and adds them."""

    of_x: _Product
    of_y: _Product

    def __matmul__(self, flux: Array) -> Array:
        return self.of_x @ flux[0] + self.of_y @ flux[1]


class PlaneCells:
    """The `Cells` between some edges along each axis, with y running fastest.

    Integrals are divided by the bump's radius, so that they count per unit length of a front.
    Fluxes are those on the square, and the components of the one along y follow those along x.
    """

    def __init__(self, edges: tuple[Array, Array], plan: PlanePlan) -> None:
        self._axes = tuple(map(LineCells, edges, plan.periodic))
        self._stretches = stretches(plan.domain)
        self.shape = self._axes[0].count, self._axes[1].count
        self.count = min(self.shape)
        self.widest = float(max(self._stretches * [axis.widest for axis in self._axes]))
        self.centres = tuple(axis.centres for axis in self._axes)

    def integrals(self, bumps: PlaneBumps) -> tuple[Any, Any]:
        # There are few bumps along an axis, so dense products are the faster.
        pairs = map(LineCells.integrals, self._axes, bumps.axes)
        area_x, rise_x, area_y, rise_y = (matrix.toarray() for pair in pairs for matrix in pair)
        radius = math.sqrt(bumps.axes[0].radii[0] * bumps.axes[1].radii[0])
        of_x = _Product(rise_x / (radius * self._stretches[0]), area_y, bumps.kept)
        of_y = _Product(area_x / (radius * self._stretches[1]), rise_y, bumps.kept)
        return _Product(area_x / radius, area_y, bumps.kept), _Gradient(of_x, of_y)

    def spikes(self, flux: Array) -> Array:
        of_x, of_y = flux.reshape(len(flux), 2, -1, *self.shape).swapaxes(0, 1)
        along_x = self._axes[0].spikes(of_x.swapaxes(-1, -2)).swapaxes(-1, -2)
        return np.stack([along_x, self._axes[1].spikes(of_y)], axis=1).reshape(flux.shape)

    def variation(self, state: Array) -> float:
        """Return the mean over the lines along x, plus that over those along y."""
        u, (along_x, along_y) = state.reshape(-1, *self.shape), self._axes
        rows, columns = u.swapaxes(1, 2).reshape(-1, along_x.count), u.reshape(-1, along_y.count)
        return along_x.variation(rows) / along_y.count + along_y.variation(columns) / along_x.count

    def defect(self, value: float, level: float | str, place: Any, t: float) -> Defect:
        x, y = map(float, place)
        return PlaneDefect(self.count, value, level, x, t, y, self.shape)
