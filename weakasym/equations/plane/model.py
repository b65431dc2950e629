"""A problem on a plane, as the solver holds it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.grid import Grid
from weakasym.equations.laws.base import Law
from weakasym.equations.model import Model
from weakasym.equations.plane.data import PlaneData
from weakasym.equations.plane.grid import PlaneGrid, Shape, read_shape
from weakasym.equations.plane.means import in_cells
from weakasym.equations.plane.turning import turned_back
from weakasym.equations.reader import exact_values
from weakasym.equations.terms.point_sources import PointSource
from weakasym.formulas.evaluation import evaluate, evaluate_all
from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.symbols import X, parameter

DEFAULT_CELLS = 128


@dataclass(frozen=True, eq=False)
class PlaneModel:
    """The models of the lines along both axes, and what belongs to neither.

    States are [..., component, x, y]. The law of a line has half of each source, except that the
    source of a momentum belongs to its own axis.

    Attributes
    ----------
    lines
        In each, x runs along the line; see `turning.py`. Their own data are a sample of the states.
    quantities
        The definitions that are values, as formulas in the unknowns, x, y and t.
    points
        Each delta of the sources, with the axis along which it is narrow.
    bed
        The ground under a depth, if there is one.
    has_data
        0 in the cells for which a raster has no data, and 1 in the others.
    """

    lines: tuple[Model, Model]
    parameters: dict[str, float]
    quantities: dict[str, Expr]
    data: PlaneData
    points: tuple[tuple[int, PointSource], ...] = ()
    bed: Expr | None = None
    has_data: Expr = sympy.S.One

    @property
    def domain(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The ranges of x and y."""
        return self.lines[0].domain, self.lines[1].domain

    @property
    def law(self) -> Law:
        """The law along x. That along y is of the same kind, with the same components."""
        return self.lines[0].law

    @property
    def symbolic_law(self) -> Law:
        """That law with its parameters as symbols."""
        return self.lines[0].symbolic_law

    @property
    def across(self) -> sympy.Symbol:
        """The parameter symbol that holds a line's place."""
        return parameter(list(self.lines[0].parameters).index("y"))

    @cached_property
    def timed(self) -> tuple[Expr, ...]:
        """The formulas of the laws and the ends that depend on t."""
        return self.lines[0].timed + self.lines[1].timed

    @cached_property
    def may_split(self) -> bool:
        """Whether a step may go along one axis after the other.

        A flux that varies in space can have a divergence along each axis although it has none.
        """
        return not any(X in line.law.flux_context for line in self.lines)

    def bind(self, formula: Expr) -> Expr:
        """Put the parameters' values into a formula that calls them by the user's names."""
        return substitute(formula, exact_values(self.parameters))

    def cell_count(self, cells: Any) -> Any:
        """Check the numbers of cells; None stands for the default."""
        return read_shape((self.data.shape or DEFAULT_CELLS) if cells is None else cells)

    def open_cells(self, grid: PlaneGrid) -> np.ndarray:
        """Mark the cells [x, y] that are not walls."""
        return np.broadcast_to(evaluate(self.has_data, grid.centres) != 0, grid.shape)

    def grid(self, cells: Shape) -> PlaneGrid:
        """Divide the domain into equal cells."""
        x, y = (Grid(*m.domain, n, m.periodic) for m, n in zip(self.lines, cells, strict=True))
        return PlaneGrid(x, y)

    def on(self, cells: Shape) -> "PlaneModel":
        """Return the model as a grid holds it, with its point sources spread."""
        return _on_grid(self, cells) if self.points else self

    def averages(self, cells: Shape) -> Array:
        """Return the initial cell averages of what is stored."""
        grid = self.grid(cells)
        u = self.data.averages(self.law, grid)
        if self.has_data != 1:
            u *= self.open_cells(grid)
        return u

    def unknowns(self, states: Array) -> Array:
        """Return the unknowns of some states."""
        return self._changed(states, lambda law: tuple(map(law.guarded, law.unknowns)))

    def stored(self, unknowns: Array) -> Array:
        """Invert `unknowns`."""
        return self._changed(unknowns, lambda law: law.storage)

    def _changed(self, values: Array, formulas_of: Callable[[Law], tuple[Expr, ...]]) -> Array:
        if not self.law.storage:
            return values
        formulas = tuple(turned_back(formula, 0) for formula in formulas_of(self.law))
        point = dict(zip(self.law.state, np.moveaxis(values, -3, 0), strict=True))
        point |= in_cells(self.grid((values.shape[-2], values.shape[-1])), *formulas)
        return np.moveaxis(evaluate_all(formulas, point), 0, -3)


@lru_cache(maxsize=8)
def _on_grid(model: PlaneModel, cells: Shape) -> PlaneModel:
    tables = {point.table: point.on(model.grid(cells)[axis]) for axis, point in model.points}
    along_x, along_y = (
        replace(line, values=tuple(tables.get(value, value) for value in line.values))
        for line in model.lines
    )
    return replace(model, lines=(along_x, along_y), points=())
