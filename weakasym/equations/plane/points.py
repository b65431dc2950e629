"""Sources at a point or along a line of a plane, as ``delta(x - 1)*delta(y - 2)`` is."""

import sympy

from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.plane.turning import COORDINATES
from weakasym.equations.terms.point_sources import PointSource, point_source
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative, linear_root
from weakasym.formulas.nodes import Delta, Expr, rational, substitute
from weakasym.formulas.parsing.text import to_text
from weakasym.formulas.tabulated.tables import Lookup

# Each delta, with the axis along which it is narrow.
Points = list[tuple[int, PointSource]]


def with_tables_for_deltas(
    source: Expr, reader: PlaneReader, domain: tuple[tuple[float, float], ...], points: Points
) -> Expr:
    """Replace each delta by a table, and add it to `points`. Its factor is taken at its place."""
    if not source.has(Delta):
        return source
    delta, symbol = min(source.atoms(Delta), key=sympy.default_sort_key), sympy.Dummy(real=True)
    linear, argument = substitute(source, {delta: symbol}), reader.bind(delta.args[0])
    axis, factor = int(argument.has(COORDINATES[1])), derivative(linear, symbol)
    coordinate, root = COORDINATES[axis], linear_root(argument, COORDINATES[axis])
    if root is None or root.free_symbols or factor == 0 or factor.has(symbol):
        raise InputError(
            f"The source holds {to_text(delta)}, but a delta must be a factor, at a fixed x or a "
            "fixed y, as in delta(x - 1)*delta(y - 2). Give any other source a width."
        )
    point = point_source(delta, factor, reader, coordinate, root, domain[axis])
    points.append((axis, point))
    at_place = substitute(factor, {coordinate: rational(point.position)})
    at_place, rest = (
        with_tables_for_deltas(part, reader, domain, points)
        for part in (at_place, substitute(linear, {symbol: 0}))
    )
    slope = derivative(argument, coordinate)
    return rest + at_place / abs(slope) * Lookup(point.table, 0, coordinate)
