"""Make all switches at one state agree about which side that state is on.

In u·(u < ½) + (1 − u)·(u > ½) neither branch holds at ½, and by its branches max(u, 0) + min(u, 0)
has the slope 0 at 0. Here each condition is factored, and all factors that vanish at one state,
a cut, become the same test: cut − u > 0. Equal tests round alike, so this holds in floats too.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import sympy

from weakasym.formulas.calculus import (
    BRANCHING,
    branches,
    derivative,
    linear_root,
    parts_of,
    tree_size,
)
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Where, is_defined, power, rebuilt, rewrite, substitute
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.rewriting.factoring import factored
from weakasym.formulas.tabulated.tables import Lookup
from weakasym.tolerances import FORMULA_ROUND_OFF

# A condition with more branches inside it than this stays as it was typed.
_MOST_CASES = 32
# So does the formula, if a part of it would grow to more nodes than this.
_LARGEST_TREE = 2000


class _TooLarge(Exception):
    pass


class _Factor(NamedTuple):
    """A factor of a condition. It has the sign of `slope` where `is_left` ≤ 0, else the other.

    If `slope` is 0, the factor is the constant `offset`.
    """

    is_left: Expr
    multiplicity: int
    slope: Expr = sympy.S.One
    offset: Expr = sympy.S.Zero


def align_cuts(expression: Expr, symbol: sympy.Symbol, values: Mapping[sympy.Symbol, Expr]) -> Expr:
    """Rewrite the switches that share a cut, or whose condition touches 0 without crossing it."""
    switches = [node for node in parts_of(expression) if _is_switch(node, symbol)]
    if len(switches) <= 1 and not expression.has(Where):
        return expression
    cuts = _Cuts(symbol, values)
    tests_at, troubled = defaultdict(set), set()
    for test in dict.fromkeys(branches(node)[0] for node in switches):
        for case in cuts.cases(test):
            for factor in cuts.factors(case)[1]:
                if not cuts.applies(case, test, factor):
                    continue
                tests_at[factor.is_left].add(test)
                if factor.multiplicity % 2 == 0:
                    troubled.add(test)
    troubled.update(*(tests for tests in tests_at.values() if len(tests) > 1))
    done: dict[Expr, Expr] = {}

    def aligned(node: Expr) -> Expr:
        if node not in done:
            if isinstance(node, BRANCHING) and branches(node)[0] in troubled:
                done[node] = cuts.choose(*map(aligned, branches(node)))
            else:
                done[node] = rebuilt(node, tuple(map(aligned, node.args)))
        return done[node]

    try:
        return aligned(expression)
    except _TooLarge:
        return expression


def _is_switch(node: Expr, symbol: sympy.Symbol) -> bool:
    return isinstance(node, BRANCHING) and branches(node)[0].has(symbol)


def _where(test: Expr, above: Expr, otherwise: Expr) -> Expr:
    """Build a `Where` whose branches do not ask its question again."""

    def answered(branch: Expr, place: int) -> Expr:
        def answer(node: Expr) -> Expr:
            return node.args[place] if isinstance(node, Where) and node.args[0] == test else node

        return rewrite(branch, answer)

    switch = Where(test, answered(above, 1), answered(otherwise, 2))
    if tree_size(switch) > _LARGEST_TREE:
        raise _TooLarge
    return switch


class _Cuts:
    """Factors conditions, and gives cuts of equal value one expression."""

    def __init__(self, symbol: sympy.Symbol, values: Mapping[sympy.Symbol, Expr]) -> None:
        self.symbol, self.values = symbol, values
        self._seen: dict[Expr, Expr] = {}
        self._factored: dict[Expr, tuple[Expr, list[_Factor]]] = {}

    def cases(self, test: Expr) -> list[Expr]:
        """List what a condition is on each choice of the branches inside it."""
        pending, cases = [test], []
        for _ in range(2 * _MOST_CASES):
            case = pending.pop()
            inner = self._outermost_switch(case)
            if inner is None:
                cases.append(case)
            else:
                pending += [substitute(case, {inner: branch}) for branch in branches(inner)[1:]]
            if not pending:
                return cases
        return []

    def applies(self, case: Expr, test: Expr, factor: _Factor) -> bool:
        """Tell whether a condition may be this case next to the factor's cut."""
        cut = linear_root(factor.is_left, self.symbol)
        numbers = {name: float(value) for name, value in self.values.items() if value.is_number}
        if case == test or cut is None or (test + cut).free_symbols - {self.symbol, *numbers}:
            return True
        state = evaluate(cut, numbers)
        sides = numbers | {self.symbol: state + (1e-9 * abs(state) or 1e-100) * np.array([-1, 1])}
        on_case, on_test = evaluate(case, sides), evaluate(test, sides)
        return bool((np.abs(on_test - on_case) <= 1e-3 * np.abs(on_case) + FORMULA_ROUND_OFF).any())

    def choose(self, test: Expr, above: Expr, otherwise: Expr) -> Expr:
        """Return `above` where `test` > 0, and `otherwise` elsewhere, except at the cuts."""
        inner = self._outermost_switch(test)
        if not self.cases(test):
            return Where(test, above, otherwise)
        if inner is not None:
            condition, *options = branches(inner)
            first, second = (
                self.choose(substitute(test, {inner: option}), above, otherwise)
                for option in options
            )
            return _where(condition, first, second)
        constant, factors = self.factors(test)
        # What to return if the product of the factors so far is positive, or negative.
        positive, negative = Where(constant, above, otherwise), Where(-constant, above, otherwise)
        for is_left, multiplicity, slope, offset in factors:
            if multiplicity % 2 == 0:
                negative_factor = positive, negative
            else:
                negative_factor = negative, positive
            positive, negative = (
                _by_sign(
                    slope,
                    _where(is_left, flipped, kept),
                    _where(is_left, kept, flipped),
                    _by_sign(offset, kept, flipped, otherwise),
                )
                for kept, flipped in zip((positive, negative), negative_factor, strict=True)
            )
        return positive

    def factors(self, test: Expr) -> tuple[Expr, list[_Factor]]:
        """Split a condition with no switch in it into a constant and factors that hold `symbol`."""
        if test not in self._factored:
            self._factored[test] = self._split(test)
        return self._factored[test]

    def _split(self, test: Expr) -> tuple[Expr, list[_Factor]]:
        symbol = self.symbol
        # These can be 0 on a whole interval, where < and ≤ truly differ.
        flat = any(part.has(symbol) for part in test.atoms(Lookup, Call, sympy.floor))
        if flat or not test.has(symbol) or not is_defined(test):
            return test, []
        if linear_root(test, symbol) is None:
            test = factored(test)
        constant, product = test.as_independent(symbol, as_Add=False)
        factors = []
        for part in sympy.Mul.make_args(product):
            base, exponent = part.args if part.is_Pow and part.exp.is_Integer else (part, 1)
            for piece in _same_sign(base, symbol):
                factors.append(self._factor(piece, abs(int(exponent))))
        return constant, factors

    def _factor(self, part: Expr, multiplicity: int) -> _Factor:
        root = linear_root(part, self.symbol)
        if root is None:
            sign = sympy.Integer(-1 if part.could_extract_minus_sign() else 1)
            return _Factor(-sign * part.primitive()[1], multiplicity, sign)
        slope, offset = derivative(part, self.symbol), substitute(part, {self.symbol: 0})
        return _Factor(self._canonical(root) - self.symbol, multiplicity, slope, offset)

    def _canonical(self, cut: Expr) -> Expr:
        """Return the first cut met that has this one's value, to round-off."""
        value = substitute(cut, self.values)
        if value.free_symbols:
            value = factored(value)
        if value.is_number and is_defined(value):
            number = float(evaluate(value, {}))
            value = sympy.Float(number)
            for other in self._seen:
                if other.is_Float and math.isclose(float(other), number, rel_tol=FORMULA_ROUND_OFF):
                    return self._seen[other]
        return self._seen.setdefault(value, cut)

    def _outermost_switch(self, test: Expr) -> Expr | None:
        return next((n for n in reversed(parts_of(test)) if _is_switch(n, self.symbol)), None)


def _by_sign(value: Expr, positive: Expr, negative: Expr, zero: Expr) -> Expr:
    if value.is_positive or value.is_negative:
        return positive if value.is_positive else negative
    return Where(value, positive, Where(-value, negative, zero))


def _same_sign(part: Expr, symbol: sympy.Symbol) -> list[Expr]:
    """Return factors whose product has the sign of `part`: exp(u) − 2 gives u − log(2)."""
    offset, rest = part.as_independent(symbol, as_Add=True)
    scale, core = rest.as_independent(symbol, as_Add=False)
    level = -offset / scale
    if not (level.is_number and scale.is_number):
        return [part]
    sign = 1 if scale > 0 else -1
    if isinstance(core, sympy.log):
        return [sign * (core.args[0] - sympy.exp(level))]
    if isinstance(core, sympy.exp) and level > 0:
        return [sign * (core.args[0] - sympy.log(level))]
    if core.is_Pow and core.exp.is_Rational and core.exp > 0 and level > 0:
        root = power(level, 1 / core.exp)
        return [sign * (core.base - root), *([core.base + root] if core.exp.is_even else [])]
    return [part]
