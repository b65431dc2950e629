"""Small linear systems whose entries are formulas, by Gaussian elimination without pivoting."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import sympy

from weakasym.formulas.nodes import Expr, Grouped

Rows: TypeAlias = Sequence[Sequence[Expr]]
# Marks a value that is to be worked out only once.
Keep: TypeAlias = Callable[[Expr], Expr]


def grouped(value: Expr) -> Expr:
    """Keep a formula whole, unless it is a number or a symbol."""
    value = sympy.S(value)
    return value if value.is_Atom else Grouped(value)


class Factors(NamedTuple):
    """A matrix as `lower`·`upper`. The ones on the diagonal of `lower` are not read."""

    lower: Rows
    upper: Rows
    keep: Keep = grouped

    def solve(self, vector: Sequence[Expr]) -> list[Expr]:
        """Return the inverse of the matrix times a vector."""
        reduced: list[Expr] = []
        for row, value in zip(self.lower, vector, strict=True):
            reduced.append(self.keep(value - dot(row[: len(reduced)], reduced)))
        found: list[Expr] = []
        for i in reversed(range(len(vector))):
            row = self.upper[i]
            found.insert(0, self.keep((reduced[i] - dot(row[i + 1 :], found)) / row[i]))
        return found

    def times(self, vector: Sequence[Expr]) -> list[Expr]:
        """Return the matrix times a vector."""
        reduced = [self.keep(dot(row[i:], vector[i:])) for i, row in enumerate(self.upper)]
        return [reduced[i] + dot(row[:i], reduced[:i]) for i, row in enumerate(self.lower)]


def factored(rows: Rows, keep: Keep = grouped) -> Factors:
    """Factor a matrix in the order of its rows."""
    size = len(rows)
    upper = [list(map(keep, row)) for row in rows]
    lower = [[sympy.S.Zero] * size for _ in rows]
    for j in range(size):
        for i in range(j + 1, size):
            lower[i][j] = keep(upper[i][j] / upper[j][j])
            for k in range(j + 1, size):
                upper[i][k] = keep(upper[i][k] - lower[i][j] * upper[j][k])
    return Factors(lower, upper, keep)


def solution(rows: Rows, vector: Sequence[Expr], keep: Keep = grouped) -> list[Expr]:
    """Solve rows·x = vector."""
    return factored(rows, keep).solve(vector)


def dot(row: Sequence[Expr], vector: Sequence[Expr]) -> Expr:
    """Return the sum of the products."""
    return sympy.Add(*(a * b for a, b in zip(row, vector, strict=True)))


def times(rows: Rows, vector: Sequence[Expr]) -> list[Expr]:
    """Return a matrix times a vector."""
    return [dot(row, vector) for row in rows]
