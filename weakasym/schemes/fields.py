"""The symbols of stencils: entries of arrays on the grid, and the grid's constants.

Index j of a field on cells is cell j. Index j of a field on faces is the face j+½.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from weakasym.formulas.nodes import Expr, substitute, variable

EPSILON, CELLS = variable("epsilon"), variable("cells")
# dt/ε for the whole step, and for one of its stages.
RATIO, WEIGHT = variable("ratio"), variable("weight")
# As a profile: 0 in the cells beside a jump of the flux in x, and 1 elsewhere.
AWAY_FROM_JUMPS = variable("away_from_jumps")
# As a profile: 0 at an end of the domain, and 1 at every other face.
INNER_FACE = variable("inner_face")


@dataclass(frozen=True)
class Field:
    """An array on the grid. ``field(n)`` is the symbol for its entry j + n."""

    name: str

    def __call__(self, offset: int) -> "Entry":
        return Entry(self, offset)

    def jump(self, offset: int) -> Expr:
        """Return the difference across the face j + offset + ½."""
        return self(offset + 1) - self(offset)


class Entry(sympy.Symbol):
    """The symbol for entry j + `offset` of a `field`."""

    field: Field
    offset: int

    def __new__(cls, field: Field, offset: int) -> "Entry":
        entry = super().__new__(cls, f"{field.name}[{offset}]", real=True)
        entry.field, entry.offset = field, offset
        return entry

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.field, self.offset), {}

    @classmethod
    def class_key(cls) -> Any:
        """Sort by name among all symbols, which fixes the order of a kernel's operations."""
        return sympy.Symbol.class_key()


FACE_CONV = Field("conv")


class SampledProfile(NamedTuple):
    """A formula in x that is worked out once for each cell.

    It is taken `shift` cells from the centre, or averaged over the cell if `shift` is None.
    """

    formula: Expr
    shift: float | None


@lru_cache(maxsize=65536)
def _entries(expression: Expr) -> frozenset[Entry]:
    """Unlike `free_symbols`, this visits a shared part once."""
    if isinstance(expression, Entry):
        return frozenset([expression])
    return frozenset().union(*map(_entries, expression.args))


def varies(expression: Expr) -> bool:
    """Tell whether an expression may differ from cell to cell."""
    return bool(_entries(expression))


def reads(expression: Expr) -> Iterator[tuple[Field, int]]:
    """List the field entries in an expression."""
    for entry in sorted(_entries(expression), key=lambda entry: entry.name):
        yield entry.field, entry.offset


def moved(expression: Expr, cells: int) -> Expr:
    """Turn a formula for index j into the formula for j + `cells`."""
    return substitute(expression, {field(n): field(n + cells) for field, n in reads(expression)})


def jump(expression: Expr) -> Expr:
    """Return the difference, across the face j+½, of a formula for cell j."""
    return moved(expression, 1) - expression


def mean(expression: Expr) -> Expr:
    """Return the mean, over the two cells at the face j+½, of a formula for cell j."""
    return (expression + moved(expression, 1)) / 2


def with_neighbours(expression: Expr) -> list[Expr]:
    """Return a formula for the cells j − 1, j and j + 1."""
    return [moved(expression, offset) for offset in (-1, 0, 1)]


def slack(index: int) -> sympy.Symbol:
    """Return the symbol for how far round-off may take one of the positive quantities below 0."""
    return variable(f"slack{index}")


def special_states(count: int) -> list[sympy.Symbol]:
    """Return the symbols for the states at which the flux or its slope may have an extremum."""
    return [variable(f"special{index}") for index in range(count)]
