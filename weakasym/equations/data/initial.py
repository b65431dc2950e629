"""Initial data for one component, and their cell averages."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array, finite_array
from weakasym.equations.data.quadrature import formula_averages, split_averages
from weakasym.equations.grid import Grid
from weakasym.errors import InputError
from weakasym.formulas.calculus import breakpoints, derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import X
from weakasym.short_cuts import ShortCut, is_on

MOST_REMEMBERED_CELLS = 2**16


@dataclass(frozen=True, eq=False)
class Steps:
    """Piecewise constant data: ``values[i]`` holds between ``jumps[i-1]`` and ``jumps[i]``."""

    values: Array
    jumps: Array

    @property
    def is_fixed(self) -> bool:
        """Whether the values cannot change, as an array that the user can reach may."""
        return not (self.values.flags.writeable or self.jumps.flags.writeable)

    def at(self, x: Array) -> Array:
        """Return the values at the points `x`."""
        return self.values[self.jumps.searchsorted(x, side="right")]

    def averages(self, edges: Array) -> Array:
        """Return the exact averages between the sorted `edges`."""
        averages = split_averages(lambda low, high: self.at((low + high) / 2), edges, self.jumps)
        return averages.clip(self.values.min(), self.values.max(), out=averages)

    def cuts(self, low: float, high: float) -> Array:
        """Return the points of (low, high) where the data jump."""
        return self.jumps[(low < self.jumps) & (self.jumps < high) & (np.diff(self.values) != 0)]

    def __repr__(self) -> str:
        if len(self.values) > 12:
            return f"{len(self.values)} steps"
        return f"steps({self.values.tolist()}, {self.jumps.tolist()})"


@dataclass(frozen=True)
class Profile:
    """Data given by a formula in x."""

    expression: Expr

    @cached_property
    def is_fixed(self) -> bool:
        """Whether the values cannot change, as those of an untraced Python function may."""
        return not self.expression.has(Call)

    def at(self, x: Array) -> Array:
        """Return the values at the points `x`."""
        return evaluate(self.expression, {X: x})

    def averages(self, edges: Array) -> Array:
        """Return the averages between the sorted `edges`."""
        return formula_averages(self.expression, X, edges)

    def cuts(self, low: float, high: float) -> Array:
        """Return the points of (low, high) where the data may jump or kink."""
        return breakpoints(self.expression, X, low, high)


InitialData = Steps | Profile


def grid_averages(data: InitialData, grid: Grid, subject: str = "The initial data are") -> Array:
    """Return the averages over equal cells, if finite. The caller must not write to them."""
    # Sweeps and comparisons start many short runs from the same data.
    remember = data.is_fixed and grid.cells <= MOST_REMEMBERED_CELLS
    remember &= is_on(ShortCut.REMEMBERING)
    return (_remembered_averages if remember else _grid_averages)(data, grid, subject)


def _grid_averages(data: InitialData, grid: Grid, subject: str) -> Array:
    edges = grid.faces
    averages = data.averages(edges)
    finite = np.isfinite(averages)
    if not finite.all():
        raise InputError(
            f"{subject} NaN or infinite near x = {edges[np.argmin(finite)]:.6g}; "
            "give a value on the whole domain."
        )
    return averages


_remembered_averages = lru_cache(maxsize=16)(_grid_averages)


def steps(values: Any, jumps: Any) -> Steps:
    """Describe piecewise constant initial data, whose cell averages are exact.

    Parameters
    ----------
    values : sequence of float
        The constant states, from left to right.
    jumps : float or sequence of float
        The increasing positions between them; one fewer than `values`.

    Returns
    -------
    Steps
        Data for ``Problem(initial=...)``.

    Examples
    --------
    >>> problem = wa.Problem(flux="u^2/2", initial=wa.steps([2, 0], [0.375]), domain=(0, 1))
    >>> wa.semidiscretize(problem, cells=4).u0
    array([2., 1., 0., 0.])
    """
    values = np.atleast_1d(finite_array(values, "The values of steps"))
    jumps = np.atleast_1d(finite_array(jumps, "The jumps of steps"))
    if values.ndim != 1 or jumps.shape != (len(values) - 1,):
        raise InputError(
            f"steps needs one more value than jumps, not {values.size} and {jumps.size}."
        )
    if (np.diff(jumps) <= 0).any():
        raise InputError("The jumps of steps must increase from left to right.")
    return _fixed_steps(values, jumps)


def _fixed_steps(values: Array, jumps: Array) -> Steps:
    values.flags.writeable = jumps.flags.writeable = False
    return Steps(values, jumps)


def from_cells(values: Array, domain: tuple[float, float]) -> Steps:
    """Read an array as averages over equal cells that fill `domain`."""
    return Steps(values, np.linspace(*domain, len(values) + 1)[1:-1])


def from_formula(expression: Expr, domain: tuple[float, float]) -> InitialData:
    """Wrap a formula in x; one that is piecewise constant becomes `Steps`."""
    profile = Profile(expression)
    if not profile.is_fixed or derivative(expression, X) != 0:
        return profile
    edges = np.concatenate([domain[:1], profile.cuts(*domain), domain[1:]])
    values = profile.at((edges[1:] + edges[:-1]) / 2)
    return _fixed_steps(np.array(values), edges[1:-1]) if np.isfinite(values).all() else profile


def is_cell_array(given: Any) -> bool:
    """Tell whether `given` is a sequence of numbers, and not a formula or a mapping."""
    return hasattr(given, "__len__") and not isinstance(given, str | Mapping | sympy.Basic)


def cell_array(given: Any) -> Array:
    """Check an array of cell averages."""
    values = finite_array(given, "The initial data")
    if values.ndim != 1 or not values.size:
        raise InputError(
            f"The initial data must be one row of cell averages, not of shape {values.shape}."
        )
    return values
