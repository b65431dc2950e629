"""Read the four sides of a rectangle, as the ends of the lines along each axis."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from weakasym.equations.ends.base import End
from weakasym.equations.ends.equations import Equalities, Equality, equalities_in
from weakasym.equations.ends.flow import Flow
from weakasym.equations.ends.reading import both_sides
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.plane.turning import AXES, COORDINATES, turned, turned_at_end
from weakasym.errors import InputError, shorten
from weakasym.formulas.nodes import Expr, variable
from weakasym.formulas.parsing.tokens import is_name

_FORM = """one condition for all four sides, or {"x": (left, right), "y": (bottom, top)}"""
_SIDE_NAMES = {"left", "right", "bottom", "top", "west", "east", "south", "north"}


def read_sides(
    boundary: Any, reader: PlaneReader, domain: tuple[tuple[float, float], ...]
) -> tuple[Any, list[tuple[Any, Any]]]:
    """Return the boundary as it is kept, and for each axis the pair that its lines are given."""
    keys = boundary.keys() - set(reader.unknowns) if isinstance(boundary, Mapping) else set()
    by_axis = keys == set(AXES)
    if isinstance(boundary, list | tuple) or (keys & {*AXES, *_SIDE_NAMES} and not by_axis):
        raise InputError(f"On a plane, boundary must be {_FORM}, not {shorten(boundary)}.")
    kept, pairs = {}, []
    for axis, name in enumerate(AXES):
        sides = zip(both_sides(boundary[name] if by_axis else boundary), domain[axis], strict=True)
        (low, at_low), (high, at_high) = (_Side(reader, axis, end).read(s) for s, end in sides)
        kept[name] = low if low == high else (low, high)
        pairs.append((at_low, at_high))
    return kept if by_axis else kept["x"], pairs


class _Side:
    def __init__(self, reader: PlaneReader, axis: int, end: float) -> None:
        self.reader, self.axis, self.end = reader, axis, end

    def read(self, given: Any) -> tuple[Any, Any]:
        """Return one side as it is kept, and as its lines are given it."""
        reader = self.reader
        if equalities := equalities_in(given, reader):
            return given, Equalities(map(self._equality, equalities))
        if isinstance(given, Flow):
            kept, rate = self.read(given.rate)
            return Flow(kept), Flow(rate)
        if isinstance(given, Mapping):
            self._check_quantities(given)
            read = {name: self._value(value) for name, value in given.items()}
            kept = {name: value for name, (value, _) in read.items()}
            return kept, {name: formula for name, (_, formula) in read.items()}
        names = ("t", *AXES, *reader.parameters, *reader.scope.kept())
        is_word = isinstance(given, str) and is_name(given.strip()) and given.strip() not in names
        return (given, given) if is_word or isinstance(given, End) else self._value(given)

    def _check_quantities(self, given: Mapping[Any, Any]) -> None:
        """Refuse a key that is a formula in x or y, since only definitions are turned."""
        for key in given:
            if isinstance(key, str) and not is_name(key):
                role, unknowns = "quantity in the boundary", self.reader.unknowns
                if self.reader.scope.read(key, role, unknowns, ("x", "t")).has(*COORDINATES):
                    raise InputError(
                        f"On a plane, name {shorten(key)} in definitions, or give that side as "
                        "an equation."
                    )

    def _value(self, given: Any) -> tuple[Any, Expr]:
        formula = self.reader.scope.read(given, "boundary", ["t"], ("x",))
        return given if isinstance(given, str | Real) else formula, self._turned(formula)

    def _turned(self, formula: Expr) -> Expr:
        if formula.has(*map(variable, self.reader.unknowns)):
            return turned(formula, self.axis)
        return turned_at_end(formula, self.axis, self.end)

    def _equality(self, equality: Equality) -> Equality:
        left, right = self._turned(equality.left), self._turned(equality.right)
        return equality._replace(value=right, left=left, right=right)
