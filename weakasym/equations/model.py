"""A problem as the solver holds it. `Problem` is its public face."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.data.initial import InitialData, Profile, grid_averages
from weakasym.equations.ends.base import End
from weakasym.equations.grid import Grid
from weakasym.equations.laws.base import Driver, Law, with_values
from weakasym.equations.reader import exact_values
from weakasym.equations.terms.convolution import Averaging
from weakasym.equations.terms.point_sources import PointSource
from weakasym.formulas.evaluation import evaluate_all
from weakasym.formulas.holders import formulas_in
from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import T, X

DEFAULT_CELLS = 400


@dataclass(frozen=True, eq=False)
class Model:
    """The law, the data and the ends, in the fixed symbols that schemes and kernels read.

    Attributes
    ----------
    symbolic_law
        The law with its parameters as symbols, so that one kernel serves all their values.
    parameters
        Their values by name.
    values
        The value of each parameter symbol: a number, or a table.
    quantities
        The definitions that are values, as formulas in the unknowns, x and t.
    given_cells
        The length of the initial array, if the data were given as one.
    jump_rule
        The rule for a jump of the flux in x, if the user chose one.
    equation_counts
        How many equations each end was typed as.
    cells
        The number of cells, if the model is as a grid holds it; see `on`.
    """

    symbolic_law: Law
    parameters: dict[str, float]
    values: tuple[Any, ...]
    quantities: dict[str, Expr]
    domain: tuple[float, float]
    ends: tuple[End, End]
    profiles: tuple[InitialData, ...]
    averaging: Averaging | None
    value_range: tuple[float, float] | None
    given_cells: int | None
    point_sources: tuple[PointSource, ...] = ()
    jump_rule: str | None = None
    equation_counts: tuple[int, int] = (0, 0)
    cells: int | None = None

    @cached_property
    def law(self) -> Law:
        """The law with the parameters' values put in."""
        law = self.symbolic_law.with_values(self.values)
        return law if self.cells is None else law.on(self.grid(self.cells))

    @cached_property
    def driver(self) -> Driver | None:
        """The driver that the kernels use, with the parameters' values put in."""
        driver = self.symbolic_law.driver
        if driver is None:
            return None
        weights = tuple(with_values(weight, self.values) for weight in driver.weights)
        return Driver(weights, with_values(driver.flux, self.values))

    @property
    def flow_weights(self) -> tuple[Expr, ...]:
        """The weight of each component in the flow that an end asks for."""
        return self.driver.weights if self.driver else (sympy.S.One,) * len(self.law.state)

    @cached_property
    def has_sampled_inflow(self) -> bool:
        """Whether the range of what enters is known from samples only."""
        return any(formula.has(Call) for end in self.ends for formula in end.formulas)

    @cached_property
    def can_leave_range(self) -> bool:
        """Whether the exact solution may take values outside those of its data."""
        ends_keep_range = all(end.keeps_range for end in self.ends) and not self.has_sampled_inflow
        return not ends_keep_range or bool(self.law.sources) or self.law.core is None

    @cached_property
    def timed(self) -> tuple[Expr, ...]:
        """The formulas of the law and the ends that depend on t."""
        formulas = (f for holder in (self.law, *self.ends) for f in formulas_in(holder))
        return tuple(with_values(f, self.values) for f in formulas if T in f.free_symbols)

    @property
    def periodic(self) -> bool:
        """Whether the two ends are joined."""
        return self.ends[0].periodic

    def bind(self, formula: Expr) -> Expr:
        """Put the parameters' values into a formula that calls them by the user's names."""
        return substitute(formula, exact_values(self.parameters))

    def cell_count(self, cells: Any) -> Any:
        """Check a number of cells; None stands for the default."""
        return limits.cell_count((self.given_cells or DEFAULT_CELLS) if cells is None else cells)

    def grid(self, cells: int) -> Grid:
        """Divide the domain into equal cells."""
        return Grid(*self.domain, cells, self.periodic)

    def on(self, cells: int) -> "Model":
        """Return the model as a grid holds it: with its point sources spread, and mean media."""
        is_changed = self.point_sources or self.symbolic_law.media
        return _on_grid(self, cells) if is_changed and cells != self.cells else self

    def unknowns(self, states: Array, x: Array | None = None) -> Array:
        """Return the unknowns of states [..., component, cell], or of states at the places x."""
        return self._changed(states, x, lambda law: tuple(map(law.guarded, law.unknowns)))

    def stored(self, unknowns: Array) -> Array:
        """Invert `unknowns`."""
        return self._changed(unknowns, None, lambda law: law.storage)

    def _changed(
        self, values: Array, x: Array | None, formulas: Callable[[Law], tuple[Expr, ...]]
    ) -> Array:
        if not self.symbolic_law.storage:
            return values
        law = (self if x is not None else self.on(values.shape[-1])).law
        point = dict(zip(law.state, np.moveaxis(values, -2, 0), strict=True))
        point[X] = self.grid(values.shape[-1]).centres if x is None else x
        return np.moveaxis(evaluate_all(formulas(law), point), 0, -2)

    def averages(self, cells: int) -> Array:
        """Return the initial cell averages, as [component, cell]."""
        grid = self.grid(cells)
        for role, formula in self.law.terrain:
            if not formula.is_number:
                grid_averages(Profile(formula), grid, f"{role} is")
        return np.array([grid_averages(profile, grid) for profile in self.profiles])


@lru_cache(maxsize=8)
def _on_grid(model: Model, cells: int) -> Model:
    tables = {point.table: point.on(model.grid(cells)) for point in model.point_sources}
    values = tuple(tables.get(value, value) for value in model.values)
    return replace(model, values=values, cells=cells)
