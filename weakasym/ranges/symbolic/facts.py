"""What is known of the symbols, and the signs that follow.

Each fact is a substitution by new positive symbols: n > 1 is n = 1 + t, and 0 < u < M is
u = M·t/(1 + t). Powers and logarithms are replaced likewise, by what their arguments say of them.
What is left is a rational function, whose coefficients may all have one sign.
"""

from collections.abc import Iterable, Iterator
from itertools import count
from math import prod
from typing import Any

import sympy

from weakasym.formulas.nodes import Expr
from weakasym.ranges import extent
from weakasym.ranges.extent import Undecided, numeric, rounded
from weakasym.ranges.symbolic.polynomial_sign import coefficient_sign

# Work is counted and not timed, so that every machine gives the same formula.
_MOST_QUESTIONS = 2500
_ODD_AND_BELOW_ONE, _ODD = (sympy.tanh, sympy.erf), (sympy.sinh, sympy.atan)


class TooMuchWork(Exception):
    """The reasoning has used up its allowance."""


def _positive() -> Expr:
    return sympy.Dummy("t", positive=True)


class Facts:
    """Conditions on symbols. `values` writes each constrained symbol in free, positive ones."""

    def __init__(
        self, values: dict[Expr, Expr] | None = None, questions: Iterator[int] | None = None
    ) -> None:
        self.values = values or {}
        self._questions = questions or count()
        self._signs: dict[Expr, int | None] = {}
        self._stand_ins: dict[Any, Expr] = {}

    def given(self, symbol: Expr, value: Expr) -> "Facts":
        """Add that a symbol has a value."""
        value = value.xreplace(self.values)
        values = {old: known.xreplace({symbol: value}) for old, known in self.values.items()}
        return Facts(values | {symbol: value}, self._questions)

    def between(self, symbol: Expr, low: Expr, high: Expr) -> "Facts":
        """Add that low < symbol < high; `high` may be infinite."""
        t = _positive()
        return self.given(symbol, low + t if high == sympy.oo else (low + high * t) / (1 + t))

    def assuming(self, positive: Expr) -> "Facts":
        """Add that a quantity is positive. Its numerator must be linear in some symbol."""
        known = self.sign(positive)
        if known == 1:
            return self
        top, bottom = sympy.together(positive.xreplace(self.values)).as_numer_denom()
        if known is not None or not self.sign(bottom):
            raise Undecided
        top *= self.sign(bottom)
        for symbol in sorted(top.free_symbols, key=sympy.default_sort_key):
            slope, start = top.diff(symbol), top.xreplace({symbol: sympy.S.Zero})
            if not symbol.is_positive or slope.has(symbol):
                continue
            if self.sign(slope) == 1 and self.sign(start) == -1:
                return self.given(symbol, _positive() - start / slope)
            if self.sign(slope) == -1:
                return self.assuming(start).given(symbol, -start / slope / (1 + _positive()))
        raise Undecided

    def sign(self, value: Expr) -> int | None:
        """Return 1 or −1 for a strict sign, 0 for a value that is always 0, and else None."""
        value = sympy.S(value)
        if value not in self._signs:
            try:
                self._signs[value] = self._sign(value)
            except Undecided:
                self._signs[value] = None
        return self._signs[value]

    def at_least(self, a: Expr, b: Expr = sympy.S.Zero) -> bool:
        """Tell whether a ≥ b is proven."""
        gap = sympy.S(a - b)
        if gap.is_Pow and gap.is_nonnegative:
            return True
        gap = gap.xreplace({s: v for s, v in self.values.items() if v.has(sympy.Max, sympy.Min)})
        if self.sign(gap) is not None:
            return self.sign(gap) != -1
        choices = gap.atoms(sympy.Max, sympy.Min)
        if not choices or len(choices) > 3:
            return False
        # A maximum equals one of its arguments, and is each of them plus something.
        choice = max(sympy.ordered(choices), key=sympy.count_ops)
        slack = _positive() if isinstance(choice, sympy.Max) else -_positive()
        return any(self.at_least(gap.xreplace({choice: x + slack})) for x in choice.args) or all(
            self.at_least(gap.xreplace({choice: x})) for x in choice.args
        )

    def largest(self, *values: Expr) -> Expr:
        """Return the maximum; an unevaluated Max holds the values that cannot be ordered."""
        return self._extreme(values, sympy.Max, sympy.oo)

    def smallest(self, *values: Expr) -> Expr:
        """Return the minimum."""
        return self._extreme(values, sympy.Min, -sympy.oo)

    def _extreme(self, values: Iterable[Expr], choice: Any, infinity: Expr) -> Expr:
        given = list(map(sympy.S, values))
        if infinity in given:
            return infinity
        finite = [value for value in given if not value.is_infinite]
        return extent.extreme(finite, choice, self.at_least) if finite else -infinity

    def _sign(self, value: Expr) -> int | None:
        if value.has(sympy.nan, sympy.zoo):
            return None
        if value.is_Number:
            return int(sympy.sign(value))
        if value.is_number:
            return extent.sign(value) if value.is_extended_real else None
        if next(self._questions) > _MOST_QUESTIONS:
            raise TooMuchWork
        if value in self.values:
            return self.sign(self.values[value])
        if value.is_Mul:
            signs = [self.sign(factor) for factor in value.args]
            return None if None in signs else prod(sign or 0 for sign in signs)
        if isinstance(value, sympy.exp):
            return 1
        if value.is_Pow:
            base = self.sign(value.base)
            if base == -1 and value.exp.is_Integer:
                return -1 if value.exp % 2 else 1
            if base == 0 and self.sign(value.exp) == 1:
                return 0
            return 1 if base == 1 else None
        if value.is_Add:
            # SymPy sees that a square is not negative, whatever the sign of its base.
            signs = [self.sign(term) for term in value.args]
            unknown = [t for t, sign in zip(value.args, signs, strict=True) if sign is None]
            for side in {1, -1} & set(signs):
                if -side not in signs and all((side * t).is_nonnegative for t in unknown):
                    return side
        return coefficient_sign(self._rational(value))

    def _rational(self, node: Expr) -> Expr:
        """Return a rational function of positive symbols that takes every value that node does."""
        if node.is_Rational or (node.is_Symbol and node.is_positive and node not in self.values):
            return node
        if node not in self._stand_ins:
            self._stand_ins[node] = self._stand_in(node)
        return self._stand_ins[node]

    def _stand_in(self, node: Expr) -> Expr:
        if node in self.values:
            return self._rational(self.values[node])
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(self._rational, node.args))
        if node.is_number:
            if not node.is_real:
                raise Undecided
            number = float(numeric(node))
            margin = 1e-9 * abs(number)
            if not 1e-300 < margin < 1e300:
                raise Undecided
            low, high = rounded(number - margin, 4, up=False), rounded(number + margin, 4, up=True)
            return low + (high - low) / (1 + _positive())
        if node.is_Pow or isinstance(node, sympy.exp):
            return self._power(*node.as_base_exp())
        sign = -1 if node.is_Symbol and node.is_negative else None
        if isinstance(node, sympy.log):
            sign = self.sign(node.args[0] - 1)
        elif isinstance(node, _ODD + _ODD_AND_BELOW_ONE):
            sign = self.sign(node.args[0])
        elif isinstance(node, sympy.cosh):
            sign = 1
        elif isinstance(node, sympy.Max | sympy.Min):
            side, signs = 1 if isinstance(node, sympy.Max) else -1, set(map(self.sign, node.args))
            sign = side if side in signs else -side if signs == {-side} else None
        if sign is None:
            return _positive() - _positive()
        bounded = isinstance(node, _ODD_AND_BELOW_ONE)
        return sign / (1 + _positive()) if bounded else sign * _positive()

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        """Write b^(2n + 1) as b·(b^n)², so that related powers share one stand-in."""
        if self.sign(base) != 1:
            raise Undecided
        constant, rest = exponent.xreplace(self.values).as_coeff_Add(rational=True)
        whole = int(constant)
        times, rest = (rest + constant - whole).as_content_primitive()
        times, rest = times.p, rest / times.q
        if rest.could_extract_minus_sign():
            times, rest = -times, -rest
        if (base, rest) not in self._stand_ins:
            above, rising = self.sign(base - 1), self.sign(rest)
            unknown = above is None or rising is None
            self._stand_ins[base, rest] = (
                _positive() if unknown else (1 + _positive()) ** ((above or 0) * (rising or 0))
            )
        return self._rational(base) ** whole * self._stand_ins[base, rest] ** times
