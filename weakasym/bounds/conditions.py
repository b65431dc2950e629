"""Conditions on the user's symbols, written as in a paper: solved, and none needless."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy

from weakasym.formulas.nodes import Expr
from weakasym.formulas.parsing.text import to_text


class Relation(NamedTuple):
    """A `value` is positive, or not negative if `weak`. Without `has_sign`, it is only real."""

    value: Expr
    weak: bool = False
    has_sign: bool = True

    def __str__(self) -> str:
        """Write 2n − 1 > 0 as n > 1/2, and R − M > 0 as M < R."""
        if not self.has_sign:
            return f"{self.value} is real"
        terms = sympy.Add.make_args(self.value)
        less = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
        more = self.value + less
        if less.is_number:
            return f"{to_text(more)} {'≥' if self.weak else '>'} {to_text(less)}"
        return f"{to_text(less)} {'≤' if self.weak else '<'} {to_text(more)}"


def relation(value: Expr, weak: bool = False) -> Relation:
    """Say that a value is positive, with a lone symbol solved for and other factors cleared."""
    value = sympy.expand_mul(value)
    if len(value.free_symbols) == 1 and (slope := value.diff(*value.free_symbols)).is_number:
        return Relation(sympy.expand_mul(value / abs(slope)), weak)
    return Relation(value.primitive()[1], weak)


def sign_of(symbol: sympy.Symbol) -> Relation:
    """Return what a symbol's own assumptions say of its sign."""
    if symbol.is_nonnegative or symbol.is_nonpositive:
        return Relation(symbol if symbol.is_nonnegative else -symbol, weak=not symbol.is_nonzero)
    return Relation(symbol, has_sign=False)


def written(relations: Iterable[Relation]) -> tuple[str, ...]:
    """Write those relations that do not plainly follow from the rest."""
    kept = {str(given): given for given in relations}
    for text, given in list(kept.items()):
        rest = [other for other in kept.values() if other is not given and other.has_sign]
        if given.has_sign and any(_follows(given, other, rest) for other in rest):
            del kept[text]
    return tuple(kept)


def _follows(given: Relation, other: Relation, rest: list[Relation]) -> bool:
    """Tell whether `given` exceeds `other` by a number, or by a value that `rest` has positive."""
    # The same name may stand in several symbols, which differ in their assumptions.
    gap = _plain(given.value) - _plain(other.value)
    if gap == 0:
        return given.weak or not other.weak
    if gap.is_number:
        return bool(gap.is_positive)
    return any(gap == _plain(third.value) and not third.weak for third in rest)


def _plain(value: Expr) -> Expr:
    return value.xreplace({symbol: sympy.Symbol(symbol.name) for symbol in value.free_symbols})
