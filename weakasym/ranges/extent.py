"""Intervals with exact or symbolic ends, and the comparisons they need."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, rational
from weakasym.formulas.precise import context, precisely
from weakasym.formulas.rewriting.factoring import factored

# From the most to the least trustworthy.
KINDS = ("exact", "enclosed", "bounded", "named", "sampled")
_DIGITS = 60
# The digits beyond those make up for cancellation.
_WORKING_DIGITS = 120
# A sum that is this many times smaller than its terms is taken to be 0.
_INDISTINCT = 10**50


class Undecided(Exception):
    """A route to a range cannot settle the question; the next route takes over."""


def not_lipschitz(point: object, cause: str, cure: str = "") -> InputError:
    """Build the error for a flux that is not Lipschitz at `point`."""
    return InputError(
        f"The flux is not Lipschitz on the range: it {cause} where the unknown is {point}; "
        + (cure or "keep the range and the data away from that point.")
    )


@lru_cache(maxsize=4096)
def numeric(value: Expr) -> Expr:
    """Return a number as a rational or a 60-digit float."""
    if value.is_Rational:
        return value
    number = precisely(value, {}, _WORKING_DIGITS)
    if not context(_WORKING_DIGITS).isfinite(number):
        return sympy.S(float(number))
    return sympy.Float(number._mpf_, _DIGITS)


@lru_cache(maxsize=4096)
def sign(value: Expr) -> int:
    """Return 1 if value ≥ 0 for all values of its symbols, −1 if value ≤ 0, and 0 if both."""
    if not value.free_symbols:
        number = numeric(value)
        if not number.is_comparable:
            raise Undecided
        size = max(abs(numeric(term)) for term in sympy.Add.make_args(value))
        if number.is_Float and abs(number) < size / _INDISTINCT:
            return 0
        return int(sympy.sign(number))
    if not value.has(sympy.Max, sympy.Min) and sympy.count_ops(value) < 120:
        value = factored(value)
    if value == 0 or value.is_nonnegative or value.is_nonpositive:
        return 0 if value == 0 else 1 if value.is_nonnegative else -1
    raise Undecided


def _at_least(a: Expr, b: Expr) -> bool:
    if isinstance(a, sympy.Max) and any(_at_least(part, b) for part in a.args):
        return True
    if isinstance(b, sympy.Min) and any(_at_least(a, part) for part in b.args):
        return True
    if isinstance(b, sympy.Max) and all(_at_least(a, part) for part in b.args):
        return True
    if isinstance(a, sympy.Min) and all(_at_least(part, b) for part in a.args):
        return True
    try:
        return sign(a - b) >= 0
    except Undecided:
        return False


def extreme(
    values: Iterable[Expr], operation: Any, at_least: Callable[[Expr, Expr], bool] = _at_least
) -> Expr:
    """Return SymPy's Max or Min, unevaluated, of the values that no other is shown to beat."""

    def beats(a: Expr, b: Expr) -> bool:
        return at_least(a, b) if operation is sympy.Max else at_least(b, a)

    kept: list[Expr] = []
    for given in map(sympy.S, values):
        candidates = given.args if isinstance(given, operation) else [given]
        for value in candidates:
            if not any(beats(other, value) for other in kept):
                kept = [other for other in kept if not beats(value, other)] + [value]
    return kept[0] if len(kept) == 1 else operation(*kept, evaluate=False)


def largest(*values: Expr) -> Expr:
    """Return the maximum; an unevaluated Max holds the values that cannot be ordered."""
    return extreme(values, sympy.Max)


def smallest(*values: Expr) -> Expr:
    """Return the minimum."""
    return extreme(values, sympy.Min)


def rounded(value: float, digits: int, up: bool) -> sympy.Rational:
    """Round a float to a short decimal, in the safe direction."""
    context = Context(prec=digits, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return sympy.Rational(*context.plus(Decimal(value)).as_integer_ratio())


def weakest(kinds: Iterable[str]) -> str:
    """Return the least trustworthy of some `KINDS`."""
    return max(kinds, key=KINDS.index)


@dataclass(frozen=True)
class Extent:
    """An interval that holds a function's values. `kind` is one of `KINDS`."""

    low: Expr
    high: Expr
    kind: str = "exact"

    @property
    def size(self) -> Expr:
        """The largest absolute value."""
        return largest(self.high, -self.low)

    def __mul__(self, other: "Extent") -> "Extent":
        corners = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        return Extent(smallest(*corners), largest(*corners), weakest([self.kind, other.kind]))

    def __sub__(self, other: "Extent") -> "Extent":
        kind = weakest([self.kind, other.kind])
        return Extent(self.low - other.high, self.high - other.low, kind)

    def __and__(self, other: "Extent") -> "Extent":
        kind = weakest([self.kind, other.kind])
        return Extent(largest(self.low, other.low), smallest(self.high, other.high), kind)


@dataclass(frozen=True)
class Named(Extent):
    """The range of a function that has no closed form, as the symbols min(g) and max(g)."""

    name: str = ""

    @classmethod
    def of(cls, name: str) -> "Named":
        """Name the range of the function called `name`."""
        low, high = (sympy.Symbol(f"{end}({name})", real=True) for end in ("min", "max"))
        return cls(low, high, "named", name)

    @property
    def size(self) -> Expr:
        """The symbol for the largest absolute value."""
        return sympy.Symbol(f"max|{self.name}|", positive=True)


def sampled_extent(values: Array) -> Extent:
    """Return the range of the finite samples."""
    finite = values[np.isfinite(values)]
    ends = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
    low, high = (rational(float(f"{end:.9g}")) for end in ends)
    return Extent(low, high, "sampled")


def hull(extents: Iterable[Extent]) -> Extent:
    """Return the least interval that holds all of `extents`."""
    lows, highs, kinds = zip(*((e.low, e.high, e.kind) for e in extents), strict=True)
    return Extent(smallest(*lows), largest(*highs), weakest(kinds))
