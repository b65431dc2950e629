"""Initial data on a plane: the cell averages of what is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array, finite_array
from weakasym.equations.balance.law import BalanceLaw
from weakasym.equations.balance.media import without_media
from weakasym.equations.data.derived import unclamped
from weakasym.equations.data.initial import is_cell_array
from weakasym.equations.laws.base import Law
from weakasym.equations.plane.grid import PlaneGrid, Shape
from weakasym.equations.plane.means import cell_means, in_cells
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.plane.turning import turned_back
from weakasym.equations.system import components_from
from weakasym.errors import InputError
from weakasym.formulas.algebra.inversion import given_value
from weakasym.formulas.evaluation import evaluate, evaluate_all
from weakasym.formulas.nodes import Expr, Where, substitute
from weakasym.formulas.symbols import T, X, Y, component
from weakasym.tolerances import STATE_ROUND_OFF

# Places in a cell, as shares of its sides, at which a quantity is tried for being constant.
_WITHIN_CELL = ((-0.29, 0.33), (0.33, -0.12))
_QUANTILES = 129


@dataclass(frozen=True, eq=False)
class PlaneData:
    """Each of the `unknowns` as a formula in x, y, and the symbols of some `arrays` of averages.

    If there is a `depth`, that is the number of an unknown which is 0 where its formula is less.
    """

    unknowns: tuple[Expr, ...]
    arrays: dict[Expr, Array]
    depth: int | None = None

    @property
    def shape(self) -> Shape | None:
        """The shape of the arrays, if there are any."""
        return next((values.shape for values in self.arrays.values()), None)

    def over_bed(self, depth: int, is_given: bool) -> "PlaneData":
        """Leave the land dry, if the depth is a surface less a bed, or the positive part of one."""
        formula = self.unknowns[depth]
        if is_given and unclamped(formula) == formula:
            return self
        unknowns = *self.unknowns[:depth], unclamped(formula), *self.unknowns[depth + 1 :]
        return replace(self, unknowns=unknowns, depth=depth)

    def sample(self, grid: PlaneGrid) -> Array:
        """Return some states of the data as [unknown, number], with the extremes of each."""
        u = self._wet(evaluate_all(self.unknowns, grid.centres | self._arrays_on(grid)))
        u = u.reshape(len(u), -1)
        if not (is_finite := np.isfinite(u).all(axis=0)).any():
            raise _undefined(grid, 0)
        u = u[:, is_finite]
        spread = np.argsort(u[0])[np.linspace(0, u.shape[1] - 1, _QUANTILES).astype(int)]
        return u[:, [*spread, *u.argmin(axis=1), *u.argmax(axis=1)]]

    def averages(self, law: Law, grid: PlaneGrid) -> Array:
        """Return the stored amounts as [component, x, y], given the law of the lines along x."""
        storage = tuple(turned_back(amount, 0) for amount in law.storage)
        u = np.empty((len(self.unknowns), *grid.shape))
        if self.arrays or not storage:
            for row, formula in zip(u, self.unknowns, strict=True):
                row[...] = self._means(formula, grid)
            u = _stored(storage, self._wet(u), grid) if storage else self._wet(u)
        else:
            data = self.unknowns
            if self.depth is not None:
                data = tuple(Where(data[self.depth], formula, 0) for formula in data)
            for row, amount in zip(u, storage, strict=True):
                row[...] = cell_means(_of_data(amount, data), grid)
            if isinstance(law, BalanceLaw):
                u = self._exact_at_rest(law, storage, u, grid)
        if not all(np.isfinite(row.sum()) for row in u):
            raise _undefined(grid, int(np.argmin(np.isfinite(u).all(axis=0))))
        return u

    def _means(self, formula: Expr, grid: PlaneGrid) -> Array:
        if not formula.has(*self.arrays):
            return cell_means(formula, grid)
        terms = sympy.Add.make_args(formula)
        in_arrays = sympy.Add(*(term for term in terms if term.has(*self.arrays)))
        values = evaluate(in_arrays, grid.centres | self._arrays_on(grid))
        return values + cell_means(formula - in_arrays, grid)

    def _arrays_on(self, grid: PlaneGrid) -> dict[Expr, Array]:
        return {symbol: regridded(values, grid.shape) for symbol, values in self.arrays.items()}

    def _wet(self, u: Array) -> Array:
        if self.depth is not None:
            np.copyto(u, 0.0, where=u[self.depth] <= 0)
        return u

    def _exact_at_rest(
        self, law: BalanceLaw, storage: tuple[Expr, ...], u: Array, grid: PlaneGrid
    ) -> Array:
        """Where the steady quantities are constant in a cell, give it the state that has them."""
        steady = tuple(
            _of_data(turned_back(s, 0), self.unknowns) for s in law.invariants or law.state
        )
        centres = grid.centres
        values, unknowns = evaluate_all(steady, centres), evaluate_all(self.unknowns, centres)
        sizes = np.fmax(*(np.abs(v).max(axis=(1, 2), keepdims=True) for v in (values, unknowns)))
        others = [np.array([cell_means(s, grid) + np.zeros(grid.shape) for s in steady])]
        for a, b in _WITHIN_CELL:
            point = {X: centres[X] + a * grid.x.epsilon, Y: centres[Y] + b * grid.y.epsilon}
            others.append(evaluate_all(steady, point))
        is_even = np.all(
            [np.abs(v - values) <= STATE_ROUND_OFF * sizes for v in others], axis=(0, 1)
        )
        if law.invariants:
            formulas = tuple(turned_back(formula, 0) for formula in law.from_invariants)
            known = {given_value(index): row for index, row in enumerate(values)}
            known |= dict(zip(law.state, unknowns, strict=True))
            unknowns = evaluate_all(formulas, known | in_cells(grid, *formulas))
        at_rest = _stored(storage, self._wet(unknowns), grid)
        return np.where(is_even & np.isfinite(at_rest), at_rest, u)


def _of_data(formula: Expr, data: tuple[Expr, ...]) -> Expr:
    return substitute(without_media(formula), {component(i): f for i, f in enumerate(data)})


def _stored(storage: tuple[Expr, ...], unknowns: Array, grid: PlaneGrid) -> Array:
    state = {component(index): row for index, row in enumerate(unknowns)}
    return evaluate_all(storage, state | in_cells(grid, *storage))


def _undefined(grid: PlaneGrid, cell: int) -> InputError:
    x, y = grid.place_of(cell)
    return InputError(
        f"The initial data are NaN or infinite near x = {x:.6g}, y = {y:.6g}; give a value on the "
        "whole domain."
    )


def regridded(values: Array, shape: Shape) -> Array:
    """Average values that are constant in the cells [..., x, y] over other cells."""
    for axis, count in zip((-2, -1), shape, strict=True):
        old = values.shape[axis]
        if old != count:
            # Both sets of faces are whole numbers in this unit.
            edges = np.union1d(np.arange(old + 1) * count, np.arange(count + 1) * old)
            pieces = np.moveaxis(values, axis, -1)[..., edges[:-1] // count] * (
                np.diff(edges) / old
            )
            merged = np.add.reduceat(pieces, edges.searchsorted(np.arange(count) * old), axis=-1)
            values = np.moveaxis(merged, -1, axis)
    return values


def read_data(given: Any, reader: PlaneReader) -> tuple[Any, PlaneData]:
    """Return the data as `Problem.initial` keeps them, and as they are read."""
    if reader.has_components and is_cell_array(given) and len(given) == len(reader.unknowns):
        given = reader.by_name(given)
    named = given if isinstance(given, Mapping) else None
    if named is None:
        named = dict(zip(reader.unknowns, reader.by_component(given, "initial data"), strict=True))
    solutions = components_from(named, reader, "initial data", whole=True)
    kept, formulas, arrays = {}, {T: sympy.S.Zero}, {}
    for index, (name, item) in enumerate(named.items()):
        item = reader.table_or(item)
        if is_cell_array(item):
            kept[name] = arrays[given_value(index)] = _cell_array(item)
        else:
            formula = reader.field(item, "initial data")
            kept[name] = reader.kept_field(item, formula)
            formulas[given_value(index)] = reader.bind(formula)
    if len({values.shape for values in arrays.values()}) > 1:
        raise InputError("The arrays of initial data must all have the same shape.")
    unknowns = tuple(substitute(solutions[component(i)], formulas) for i in range(len(named)))
    shown = kept if isinstance(given, Mapping) else kept[reader.unknowns[0]]
    return shown, PlaneData(unknowns, arrays)


def _cell_array(given: Any) -> Array:
    values = finite_array(given, "The initial data")
    if values.ndim != 2 or not values.size:
        raise InputError(
            f"On a plane, initial averages must be an array [x, y], not of shape {values.shape}."
        )
    return values
