"""Sources that act at a point, as ``600*delta(x - 1)`` does.

On a grid, the two cells whose centres are nearest share the point, so that its mass and its centre
of mass are exact. The law holds each delta as a table of steps, so schemes see a plain source.
"""

import math
from typing import NamedTuple

import numpy as np
import sympy

from weakasym.equations.grid import Grid
from weakasym.equations.reader import Reader
from weakasym.equations.terms.sources import GENERIC_VALUES
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative, linear_root, parts_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Delta, Expr, Magnitude, Where, rational, substitute, variable
from weakasym.formulas.parsing.text import to_text
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import T, X
from weakasym.formulas.tabulated.tables import Lookup, TableAtom, table

# Where there is no grid, as in the checks of a run, a point is as narrow as a cell of this one.
_CELLS_WITHOUT_GRID = 2**20
# A value stands alone if those this close beside it, as a share of the place, differ from it.
_BESIDE = 1e-6


class PointSource(NamedTuple):
    """The `position` of a delta, and the table that stands for it where there is no grid.

    `depends_on_state` tells whether the delta's factor holds an unknown.
    """

    position: float
    table: TableAtom
    depends_on_state: bool

    def on(self, grid: Grid) -> TableAtom:
        """Return the table for a grid."""
        return _spread_on(self.position, grid, self.table.name)


def _spread_on(position: float, grid: Grid, name: str) -> TableAtom:
    """Return the table of steps that stands for a delta on a grid."""
    place = round((position - grid.low) / grid.epsilon - 0.5, 9)
    first = math.floor(place)
    densities: dict[int, float] = {}
    for cell, share in ((first, first + 1 - place), (first + 1, place - first)):
        cell = cell % grid.cells if grid.periodic else min(max(cell, 0), grid.cells - 1)
        densities[cell] = densities.get(cell, 0.0) + share / grid.epsilon
    cells = sorted({-1, *densities, *(cell + 1 for cell in densities)})
    faces = grid.low + grid.epsilon * np.array(cells)
    return TableAtom(table(faces, [densities.get(cell, 0.0) for cell in cells], "steps"), name)


def with_tables_for_points(
    sources: tuple[Expr, ...], reader: Reader, domain: tuple[float, float]
) -> tuple[tuple[Expr, ...], tuple[PointSource, ...]]:
    """Replace each delta of the sources by a table, and take its factor at the point itself."""
    read = [_with_tables(source, reader, domain) for source in sources]
    return tuple(source for source, _ in read), tuple(p for _, points in read for p in points)


def _with_tables(
    source: Expr, reader: Reader, domain: tuple[float, float]
) -> tuple[Expr, list[PointSource]]:
    _refuse_lone_values(source, reader)
    deltas = sorted(source.atoms(Delta), key=sympy.default_sort_key)
    if not deltas:
        return source, []
    symbols = {delta: sympy.Dummy(real=True) for delta in deltas}
    linear, points = substitute(source, symbols), []
    total = substitute(linear, dict.fromkeys(symbols.values(), 0))
    for delta, symbol in symbols.items():
        factor, (root, slope) = derivative(linear, symbol), _root(delta, reader)
        if factor == 0 or factor.has(*symbols.values()):
            raise InputError(
                f"In the source, {to_text(delta)} can only be multiplied by a formula and added."
            )
        point = point_source(delta, factor, reader, X, root, domain)
        at_point = substitute(factor, {X: rational(point.position)})
        total += at_point / abs(slope) * Lookup(point.table, 0, X)
        points.append(point)
    return total, points


def point_source(
    delta: Expr, factor: Expr, reader: Reader, axis: Expr, root: Expr, ends: tuple[float, float]
) -> PointSource:
    """Place a delta whose argument vanishes at `root`, between the `ends` of an axis."""
    position, (low, high) = float(evaluate(root, {})), ends
    if not low <= position <= high:
        raise InputError(
            f"The source {to_text(delta)} stands at {axis} = {position:g}, outside the domain, "
            f"which runs from {low:g} to {high:g}."
        )
    name = "delta" if axis == X else f"delta_{axis}"
    atom = _spread_on(position, Grid(low, high, _CELLS_WITHOUT_GRID), name)
    return PointSource(position, atom, factor.has(*map(variable, reader.unknowns)))


def _root(delta: Expr, reader: Reader) -> tuple[Expr, Expr]:
    """Return the place at which a delta's argument vanishes, and its slope."""
    argument = reader.bind(delta.args[0])
    root = linear_root(argument, X)
    if root is None or root.free_symbols:
        raise InputError(
            f"The source holds {to_text(delta)}, but a delta must stand at a fixed place, as "
            "delta(x - 1) does. For a pulse in t or a moving source, give it a width."
        )
    return root, derivative(argument, X)


def _refuse_lone_values(source: Expr, reader: Reader) -> None:
    """Refuse a source that singles out one x or t with ``==``, since that adds no mass."""
    if not source.has(Where) or source.has(Call):
        return
    for node in parts_of(source):
        if not (isinstance(node, Where) and isinstance(node.args[0], Magnitude)):
            continue
        test = reader.bind(node.args[0].args[0])
        for symbol in test.free_symbols & {X, T}:
            place = linear_root(test, symbol)
            if place is None or place.free_symbols:
                continue
            at_point, beside = (substitute(source, {node: node.args[i]}) for i in (2, 1))
            if _stands_alone(reader.bind(at_point), reader.bind(beside), symbol, float(place)):
                raise _no_mass(at_point - beside, symbol, float(place))


def _stands_alone(at_point: Expr, beside: Expr, symbol: sympy.Symbol, place: float) -> bool:
    """Tell a lone value from one that fills a gap, as in ``sin(x)/x if x != 0 else 1``."""
    at_point, beside = (substitute(f, dict.fromkeys(f.atoms(Delta), 0)) for f in (at_point, beside))
    others = dict.fromkeys(at_point.free_symbols | beside.free_symbols, GENERIC_VALUES)
    value, ordinary = (evaluate(f, others | {symbol: place}) for f in (at_point, beside))
    near = place + _BESIDE * (abs(place) or 1.0) * np.array([[-1], [1]])
    left, right = evaluate(beside, others | {symbol: near})
    with np.errstate(invalid="ignore"):
        gap = np.abs(value - ordinary)
        return bool(((value != 0) & np.isfinite(gap) & (gap > 10 * np.abs(left - right))).any())


def _no_mass(extra: Expr, symbol: sympy.Symbol, place: float) -> InputError:
    size = f"({to_text(extra)})" if extra.is_Add else to_text(extra)
    if symbol == T:
        cure = f"Give the pulse a duration, as in {size}*({place:g} <= t < {place + 1:g})"
    else:
        cure = f"For a point source, write {size}*delta({to_text(X - rational(place))})"
    return InputError(
        f"The source singles out {symbol} = {place:g} with == or !=, but a value at one point "
        f"adds no mass. {cure}."
    )
