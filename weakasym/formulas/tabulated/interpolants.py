"""Take a pandas Series or one of SciPy's interpolants as a table, with the same values.

Neither library is imported here: whoever holds such an object has imported it already.
"""

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.nodes import Expr, Where, rational
from weakasym.formulas.parsing.functions import modulo
from weakasym.formulas.symbols import ARGUMENT
from weakasym.formulas.tabulated.tables import Lookup, TableAtom, TableFunction, from_pieces, table


def is_table(given: Any, domain: tuple[float, float] | None = None) -> bool:
    """Tell whether `given` is a table, a Series or an interpolant.

    With the `domain` of initial data, a Series that lists cell averages does not count.
    """
    if _is_series(given):
        return domain is None or not _lists_cells(np.asarray(given.index), *domain)
    return as_table(given) is not None


def as_table(given: Any, name: str = "table") -> TableFunction | sympy.Lambda | None:
    """Convert to a table, or to a formula around one if `given` extrapolates; else return None."""
    if isinstance(given, TableFunction):
        return given
    if _is_series(given):
        return table(given.index, given)
    inner = _between_ends(given)
    if inner is None:
        return None
    formula = _with_extrapolation(given, TableAtom(inner, name))
    return (
        inner
        if formula == Lookup(TableAtom(inner, name), 0, ARGUMENT)
        else sympy.Lambda(ARGUMENT, formula)
    )


def _is_series(given: Any) -> bool:
    return isinstance(given, getattr(sys.modules.get("pandas"), "Series", ()))


def _lists_cells(index: np.ndarray, low: float, high: float) -> bool:
    """Tell whether an index holds labels, row numbers or cell centres, and not other positions."""
    if index.dtype.kind not in "iuf" or len(index) < 2:
        return True
    if index.dtype.kind != "f":
        mostly_outside = np.mean((index < low) | (index > high)) > 0.5
        if (np.diff(index) == 1).all() or mostly_outside:
            return True
    width = (high - low) / len(index)
    centres = low + width * (np.arange(len(index)) + 0.5)
    # A file may hold the centres to a few digits only.
    return bool(np.abs(index - centres).max() < 0.01 * width)


def _is_scipy(given: Any, *classes: str) -> bool:
    """Tell whether `given` is evaluated as one of `classes`, which a subclass may change."""
    module = sys.modules.get("scipy.interpolate")
    bases = [getattr(module, name) for name in classes if hasattr(module, name)]
    return any(isinstance(given, base) and type(given).__call__ is base.__call__ for base in bases)


def _between_ends(given: Any) -> TableFunction | None:
    if _is_scipy(given, "interp1d") and given.y.ndim == 1:
        return _from_interp1d(given)
    if _is_scipy(given, "PPoly") and given.c.ndim == 2 and given.x[0] < given.x[-1]:
        return _from_derivatives(given, given.x, len(given.c) - 1)
    if _is_scipy(given, "BSpline") and given.c.ndim == 1:
        return _from_bspline(given)
    if _is_scipy(given, "UnivariateSpline"):
        knots = given.get_knots()
        return _from_derivatives(given, knots, len(given.get_coeffs()) - len(knots) + 1)
    return None


def _from_bspline(spline: Any) -> TableFunction | None:
    return _from_derivatives(spline, spline.t[spline.k : len(spline.t) - spline.k], spline.k)


def _from_derivatives(spline: Callable[..., Any], knots: Array, degree: int) -> Any:
    """Expand each piece in Taylor's series about its first knot."""
    knots = np.unique(knots)
    terms = [spline(knots[:-1], power) / math.factorial(power) for power in range(degree + 1)]
    pieces, last = np.column_stack(terms), spline(knots[-1])
    if np.iscomplexobj(pieces) or not np.isfinite([*pieces.sum(axis=1), last]).all():
        return None
    return from_pieces(knots, pieces, float(last), "spline" if degree else "steps")


def _from_interp1d(given: Any) -> TableFunction | None:
    # SciPy has no public way to ask for the kind of an interp1d, or for its spline.
    kind, x = getattr(given, "_kind", None), given.x.astype(float)
    if np.iscomplexobj(given.y) or not np.isfinite(given.y).all() or not (np.diff(x) > 0).all():
        return None
    if kind == "linear":
        return table(x, given.y)
    if kind in ("previous", "next", "nearest", "nearest-up"):
        knots = np.union1d(x[[0, -1]], (x[:-1] + x[1:]) / 2) if "nearest" in kind else x
        return table(knots, given(np.append((knots[:-1] + knots[1:]) / 2, x[-1])), "steps")
    spline: Any = getattr(given, "_spline", None)
    if _is_scipy(spline, "BSpline"):
        return _from_bspline(type(spline)(spline.t, spline.c.ravel(), spline.k))
    return None


def _with_extrapolation(given: Any, atom: TableAtom) -> Expr:
    """Return the formula that also agrees with `given` beyond the ends of its table."""
    knots, rows = atom.table.knots, atom.table.coefficients
    first, last = rational(knots[0]), rational(knots[-1])
    if getattr(given, "extrapolate", None) == "periodic":
        return Lookup(atom, 0, first + modulo(ARGUMENT - first, last - first))
    formula = Lookup(atom, 0, ARGUMENT)
    span = knots[-1] - knots[0]
    for distance, end, piece, sign in ((first - ARGUMENT, 0, 0, -1), (ARGUMENT - last, -1, -2, 1)):
        try:
            probes = given(knots[end] + sign * span * np.array([0.3, 0.7, 1.9]))
        except ValueError:
            continue  # It has no values there, so the table's constant may stand.
        if not np.isfinite(probes).all() or (probes == rows[end, 0]).all():
            continue
        if (probes == probes[0]).all():
            beyond = rational(probes[0])
        else:
            offset = ARGUMENT - rational(knots[piece])
            beyond = sympy.Add(*(rational(c) * offset**p for p, c in enumerate(rows[piece])))
        formula = Where(distance, beyond, formula)
    return formula
