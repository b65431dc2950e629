"""A system's formulas on the states of a plane, a part of the cells at a time."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.laws.admissibility import Fault
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.plane.means import cell_means
from weakasym.equations.plane.turning import turned_back
from weakasym.formulas.nodes import Across, rational
from weakasym.formulas.symbols import X
from weakasym.schemes.update.allowance import limiting_speed
from weakasym.stepping.plane.lines import LineDiscretization

# Each part of each formula takes an array of this length.
_BATCH = 2**14


class _Places:
    """Gives a line's formulas their x, their y and their media, from the numbers of some cells."""

    def __init__(self, line: LineDiscretization) -> None:
        self._grid, self._axis, self._law = line.plane_grid, line.axis, line.model.law
        self._across = Across(X, rational(line.model.parameters["y"]))

    @cached_property
    def _media(self) -> dict[sympy.Expr, Array]:
        means = (cell_means(turned_back(m, self._axis), self._grid) for m in self._law.media)
        return {
            m: np.broadcast_to(v, self._grid.shape)
            for m, v in zip(self._law.media, means, strict=True)
        }

    def __call__(self, cells: Any) -> dict[sympy.Expr, Array]:
        index = np.divmod(np.asarray(cells).astype(int), self._grid.y.cells)
        along, across = (self._grid[a].centres[index[a]] for a in (self._axis, 1 - self._axis))
        return {X: along, self._across: across} | {m: v[index] for m, v in self._media.items()}


class PlaneStates:
    """The law along each axis, for which x is the number of a cell."""

    def __init__(self, axes: Sequence[LineDiscretization]) -> None:
        self._axes = axes
        laws: list[Any] = [line.model.law for line in axes]
        self.laws = [law.placed(_Places(line)) for law, line in zip(laws, axes, strict=True)]

    def _parts(self, u: Array) -> Iterator[tuple[Array, Array]]:
        for start in range(0, u.shape[1], _BATCH):
            part = u[:, start : start + _BATCH]
            yield part, np.arange(start, start + part.shape[1])

    def speeds(self, u: Array, t: float, implicit: bool, waves_alone: bool = False) -> list[float]:
        """Return what the stencil along each axis would report."""
        found = []
        for line, law in zip(self._axes, self.laws, strict=True):
            symbolic = law.symbolic or law
            formulas = [law.spectrum.fastest, sympy.S.Zero, sympy.S.Zero]
            if not waves_alone:
                formulas[1:] = (
                    symbolic.source_rates.resolved(implicit),
                    symbolic.largest_diffusivity,
                )
            parts = (
                law.all_evaluated(tuple(formulas), *part, t).max(axis=1) for part in self._parts(u)
            )
            waves, rate, diffusivity = np.max(list(parts), axis=0).tolist()
            found.append(limiting_speed(waves, rate, diffusivity, line.epsilon))
        return found

    def fault(
        self, find: Callable[..., Fault | None], region: Any, u: Array, t: float
    ) -> Fault | None:
        """Search the cells with one of the functions of `admissibility`."""
        for line, law in zip(self._axes, self.laws, strict=True):
            for part, cells in self._parts(u):
                if fault := find(law, line.own(region), part, cells, t):
                    return fault._replace(number=int(cells[fault.number]))
        return None

    def all(self, holds: Callable[[SystemLaw, Array, Array], bool], u: Array) -> bool:
        """Tell whether something holds of the states and their places, along both axes."""
        return all(holds(law, *part) for law in self.laws for part in self._parts(u))

    def tamed(self, u: Array, t: float) -> Array:
        """Tame an ODE solver's trial state; see `Law.tamed`."""
        for law in self.laws:
            u = law.tamed(u, np.arange(u.shape[1]), t)
        return u
