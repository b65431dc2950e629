"""Tables of two variables.

In a formula such a table is written out with tables of one: its rows lie end to end in one long
table, and two of them are read and mixed. So whatever works on those works on these.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array, finite_array
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, clip, rational
from weakasym.formulas.tabulated.tables import Lookup, TableAtom, TableFunction, from_pieces

# The ending of the names of the tables that find a row. No name that a user types has it.
_ROW_FINDER = " row"


@dataclass(frozen=True, eq=False, repr=False)
class BilinearTable:
    """A function of two variables that is constant beyond its edges. `table` makes one.

    Attributes
    ----------
    first, second : array
        The increasing points along each axis.
    values : array
        ``values[i, j]`` is at ``first[i]``, ``second[j]``.
    missing : array or None
        True at the points that a raster has no data for. They hold the nearest value that it has.
    """

    first: Array
    second: Array
    values: Array
    missing: Any = None

    def __call__(self, a: Any, b: Any) -> Any:
        """Return the value at numbers or arrays, or the formula for SymPy expressions."""
        if isinstance(a, sympy.Basic) or isinstance(b, sympy.Basic):
            return self.formula("table", sympy.S(a), sympy.S(b))
        for given in (a, b):
            if hasattr(given, "trace_through"):  # The stand-in with which a function is traced.
                return given.trace_through(lambda _: self(sympy.S(a), sympy.S(b)))
        (i, along), (j, across) = _located(self.first, a), _located(self.second, b)
        near, far = (
            (1 - across) * self.values[row, j] + across * self.values[row, j + 1]
            for row in (i, i + 1)
        )
        values = (1 - along) * near + along * far
        return values if values.ndim else float(values)

    def formula(self, name: str, a: Expr, b: Expr) -> Expr:
        """Write the value at (a, b) with tables of one variable."""
        row, place = (Lookup(TableAtom(t, name + _ROW_FINDER), 0, a) for t in self._row_finders)
        low, high, stride = map(rational, self._spacing)
        start, rows = clip(b, low, high) + stride * row, TableAtom(self._rows, name)
        near, far = Lookup(rows, 0, start), Lookup(rows, 0, start + stride)
        return near + (place - row) * (far - near)

    @cached_property
    def _row_finders(self) -> tuple[TableFunction, TableFunction]:
        """The number of the row before a point, and that plus the share of the way to the next."""
        rows = np.arange(len(self.first) - 1.0)
        sloping = np.column_stack([rows, 1 / np.diff(self.first)])
        return (
            from_pieces(self.first, rows[:, None], rows[-1], "steps"),
            from_pieces(self.first, sloping, rows[-1] + 1, "linear"),
        )

    @cached_property
    def _spacing(self) -> tuple[float, float, float]:
        """The ends of the first row with a level margin, and the distance from row to row."""
        margin = np.ptp(self.second) / 8
        stride = 2.0 ** np.ceil(np.log2(12 * margin))
        return self.second[0] - margin, self.second[-1] + margin, stride

    @cached_property
    def _rows(self) -> TableFunction:
        low, high, stride = self._spacing
        knots = (stride * np.arange(len(self.first))[:, None] + [low, *self.second, high]).ravel()
        values = np.pad(self.values, ((0, 0), (1, 1)), mode="edge").ravel()
        pieces = np.column_stack([values[:-1], np.diff(values) / np.diff(knots)])
        return from_pieces(knots, pieces, values[-1], "linear")

    @cached_property
    def _sloping_to_edges(self) -> "BilinearTable":
        """The table whose outer pixels keep their slope over their outer half."""
        axes = [_half_beyond(axis, 0) for axis in (self.first, self.second)]
        return bilinear_table(axes, _half_beyond(_half_beyond(self.values, 0), 1))

    @property
    def with_gaps(self) -> Array:
        """The values, with NaN where data are missing."""
        return self.values if self.missing is None else np.where(self.missing, np.nan, self.values)

    def __reduce__(self) -> tuple[Any, ...]:
        return table_with_gaps, ((self.first, self.second), self.with_gaps)

    def __repr__(self) -> str:
        spans = (f"[{axis[0]:g}, {axis[-1]:g}]" for axis in (self.first, self.second))
        return f"table of {len(self.first):,} by {len(self.second):,} on {' by '.join(spans)}"


def _half_beyond(values: Array, axis: int) -> Array:
    """Extrapolate by half a step at both ends of an axis."""
    outer, inner = values.take([0, -1], axis), values.take([1, -2], axis)
    before, after = np.split(outer + (outer - inner) / 2, 2, axis)
    return np.concatenate([before, values, after], axis)


def _located(axis: Array, points: Any) -> tuple[Any, Array]:
    inside = np.clip(np.asarray(points, dtype=float), axis[0], axis[-1])
    index = np.minimum(axis.searchsorted(inside, side="right") - 1, len(axis) - 2)
    return index, (inside - axis[index]) / np.diff(axis)[index]


def bilinear_table(axes: Any, values: Any) -> BilinearTable:
    """Check the two axes and the values."""
    first, second = (finite_array(axis, "An axis of the table") for axis in axes)
    values = finite_array(values, "The table's values")
    for name, axis in (("first", first), ("second", second)):
        if axis.ndim != 1 or len(axis) < 2 or (np.diff(axis) <= 0).any():
            raise InputError(f"The table's {name} axis must be two or more increasing numbers.")
    if values.shape != (len(first), len(second)):
        raise InputError(
            f"The table's values have the shape {values.shape}, and its axes need "
            f"{(len(first), len(second))}: values[i, j] is at xs[i], ys[j]."
        )
    for array in (first, second, values):
        array.flags.writeable = False
    return BilinearTable(first, second, values)


def table_with_gaps(axes: Any, values: Any) -> BilinearTable:
    """Make a table whose values are NaN where data are missing."""
    missing = np.isnan(np.asarray(values, dtype=float))
    if not missing.any():
        return bilinear_table(axes, values)
    if missing.all():
        raise InputError("The raster has no data at all.")
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
    return replace(bilinear_table(axes, np.asarray(values)[tuple(nearest)]), missing=missing)


def is_row_finder(atom: Any) -> bool:
    """Tell whether a value is a table that finds a row."""
    return isinstance(atom, TableAtom) and atom.name.endswith(_ROW_FINDER)
