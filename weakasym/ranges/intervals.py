"""Interval arithmetic on arrays of intervals, rounded outward.

Sums, products and quotients are IEEE operations moved one float outward. Elementary functions
are NumPy's, moved outward by twice the largest error that NumPy allows them.
"""

from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import BRANCHING, branches, derivative, linear_root, parts_of
from weakasym.formulas.evaluation import erf
from weakasym.formulas.nodes import SMOOTH_FUNCTIONS, Expr, Lower, Magnitude, Upper
from weakasym.formulas.tables import Lookup
from weakasym.ranges.extent import numeric
from weakasym.ranges.table_ranges import enclose_table, holds_knot

Interval = tuple[Array, Array]

_EPSILON = float(np.finfo(float).eps)
_TINY = float(np.finfo(float).smallest_subnormal)
# NumPy's elementary functions are within four units in the last place.
_FUNCTION_ERROR = 8 * _EPSILON
_ALL_NUMBERS = (-np.inf, np.inf)
_DOMAINS = {sympy.log: (0.0, np.inf), sympy.asin: (-1.0, 1.0), sympy.acos: (-1.0, 1.0)}


def _outward(low: Any, high: Any) -> Interval:
    # fmax and fmin turn NaN into the infinite bound.
    return np.fmax(np.nextafter(low, -np.inf), -np.inf), np.fmin(np.nextafter(high, np.inf), np.inf)


@lru_cache(maxsize=4096)
def constant(value: Expr) -> Interval:
    """Enclose a number."""
    nearest = np.array([float(numeric(value))])
    exact = np.isfinite(nearest[0]) and value == sympy.Rational(nearest[0])
    return (nearest, nearest) if exact else _outward(nearest, nearest)


def add(a: Interval, b: Interval) -> Interval:
    """Enclose a sum."""
    low, high = a[0] + b[0], a[1] + b[1]
    below, above = _outward(low, high)
    # A sum of floats that comes out as 0 is exact.
    return np.where(low == 0, 0.0, below), np.where(high == 0, 0.0, above)


def multiply(a: Interval, b: Interval) -> Interval:
    """Enclose a product."""
    corners = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    # 0·∞ is NaN, which these skip: the other corners hold what it could stand for.
    low, high = _outward(reduce(np.fmin, corners), reduce(np.fmax, corners))
    # Rounding must not carry a product across 0, if the signs of its factors are known.
    a_up, a_down, b_up, b_down = a[0] >= 0, a[1] <= 0, b[0] >= 0, b[1] <= 0
    np.maximum(low, 0.0, out=low, where=a_up & b_up | a_down & b_down)
    np.minimum(high, 0.0, out=high, where=a_up & b_down | a_down & b_up)
    is_zero = a_up & a_down | b_up & b_down
    low[is_zero] = high[is_zero] = 0.0
    return low, high


def meet(a: Interval, b: Interval) -> Interval:
    """Intersect two enclosures of the same values."""
    return np.maximum(a[0], b[0]), np.minimum(a[1], b[1])


def _magnitude(a: Interval) -> Interval:
    return np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])


def _reciprocal(a: Interval) -> Interval:
    low = np.where((a[0] < 0) & (a[1] >= 0), -np.inf, 1 / a[1])
    high = np.where((a[0] <= 0) & (a[1] > 0), np.inf, 1 / a[0])
    is_zero = (a[0] == 0) & (a[1] == 0)
    return _outward(np.where(is_zero, -np.inf, low), np.where(is_zero, np.inf, high))


def _integer_power(a: Interval, n: int) -> Interval:
    if n < 0:
        return _reciprocal(_integer_power(a, -n))
    if n == 1:
        return a
    if n % 2:
        return multiply(a, _integer_power(a, n - 1))
    size = _magnitude(_integer_power(a, n // 2))
    return multiply(size, size)


def _monotone(
    function: Callable[[Any], Any], a: Interval, error: Any = _FUNCTION_ERROR
) -> Interval:
    """Enclose a monotone function whose computed values have that relative `error`."""
    ends = function(np.array(np.broadcast_arrays(*a)))
    shrunk, grown = ends * (1 - error), ends * (1 + error)
    return _outward(np.minimum(shrunk, grown).min(axis=0), np.maximum(shrunk, grown).max(axis=0))


def _wave(function: Callable[[Any], Any], a: Interval, crest: float) -> Interval:
    """Enclose sin or cos, which has a maximum at `crest`."""
    low, high = _monotone(function, a)
    slack = 1e-14 * (1 + _magnitude(a)[1])

    def holds(point: float) -> Any:
        first, last = ((end - point) / (2 * np.pi) for end in a)
        return ~(np.floor(last + slack) < np.ceil(first - slack))

    low, high = np.where(holds(crest + np.pi), -1.0, low), np.where(holds(crest), 1.0, high)
    return np.maximum(low, -1.0), np.minimum(high, 1.0)


def _function(function: Any, a: Interval) -> Interval:
    if function == sympy.tan:
        return multiply(_function(sympy.sin, a), _reciprocal(_function(sympy.cos, a)))
    in_floats = erf if function == sympy.erf else getattr(np, SMOOTH_FUNCTIONS[function])
    if function in (sympy.sin, sympy.cos):
        return _wave(in_floats, a, np.pi / 2 if function == sympy.sin else 0.0)
    start, stop = _DOMAINS.get(function, _ALL_NUMBERS)
    low, high = _magnitude(a) if function == sympy.cosh else a
    low, high = _monotone(in_floats, (np.clip(low, start, stop), np.clip(high, start, stop)))
    return np.maximum(low, 0.0) if function == sympy.exp else low, high


def _power(node: Expr, visit: Callable[[Expr], Interval]) -> Interval:
    base, exponent = node.args
    if exponent.is_Integer:
        return _integer_power(visit(base), int(exponent))
    if not exponent.is_Rational:
        return _function(sympy.exp, multiply(visit(exponent), _function(sympy.log, visit(base))))
    size = float(abs(exponent))
    ends = np.maximum(np.broadcast_arrays(*visit(base)), 0.0)
    # The exponent is rounded too, which changes x^p by the fraction p·log(x)·ε.
    error = _FUNCTION_ERROR + size * np.abs(np.log(ends.clip(_TINY, 1e308))) * _EPSILON
    low, high = _monotone(lambda x: x**size, (ends[0], ends[1]), error)
    values = np.maximum(low, 0.0), high
    return values if exponent > 0 else _reciprocal(values)


class Encloser:
    """Encloses expressions over each interval of `box`, and each distinct part of them once."""

    def __init__(self, symbol: Expr, box: Interval) -> None:
        self._shape = np.shape(box[0])
        box = np.atleast_1d(box[0]), np.atleast_1d(box[1])
        self._symbol, self._box = symbol, box
        self._known = {symbol: box}
        self._sides: dict[Expr, tuple[Encloser, Encloser]] = {}

    def values(self, expression: Expr) -> Interval:
        """Enclose the values of `expression`."""
        with np.errstate(all="ignore"):
            low, high = self._visit(expression)
        low, high = (np.broadcast_to(end, self._box[0].shape) for end in (low, high))
        return low.reshape(self._shape), high.reshape(self._shape)

    def may_switch(self, expression: Expr) -> Any:
        """Tell which intervals may hold or touch a switch of a branch, or a knot."""
        switches = np.zeros(self._shape, dtype=bool)
        for node in _rough_parts(expression):
            if isinstance(node, Lookup):
                switches |= holds_knot(node.args[0].table, *self.values(node.args[2]))
            elif isinstance(node, sympy.floor):
                low, high = self.values(node)
                switches |= low != high
            else:
                low, high = self.values(branches(node)[0])
                switches |= (low <= 0) & (high > 0)
        return switches

    def _visit(self, node: Expr) -> Interval:
        if node not in self._known:
            self._known[node] = self._compute(node)
        return self._known[node]

    def _compute(self, node: Expr) -> Interval:
        visit = self._visit
        if _is_constant(node):
            return constant(node)
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else multiply, map(visit, node.args))
        if node.is_Pow:
            return _power(node, visit)
        if node.func in SMOOTH_FUNCTIONS:
            return _function(node.func, visit(node.args[0]))
        if isinstance(node, Lookup):
            atom, order, argument = node.args
            return enclose_table(atom.table, int(order), *visit(argument))
        if isinstance(node, Magnitude):
            return _magnitude(visit(node.args[0]))
        if isinstance(node, Lower | Upper):
            pick = np.minimum if isinstance(node, Lower) else np.maximum
            a, b = map(visit, node.args)
            return pick(a[0], b[0]), pick(a[1], b[1])
        if isinstance(node, sympy.floor):
            low, high = visit(node.args[0])
            return np.floor(low), np.floor(high)
        return self._where(*node.args)

    def _where(self, test: Expr, above: Expr, otherwise: Expr) -> Interval:
        low, high = self._visit(test)
        holds, fails = low > 0, high <= 0
        if holds.all() or fails.all():
            return self._visit(above if holds.all() else otherwise)
        a, b = self._visit(above), self._visit(otherwise)
        if (~(holds | fails) & ~np.isfinite(a[0] + a[1] + b[0] + b[1])).any():
            a, b = self._on_own_sides(test, above, otherwise) or (a, b)
        return (
            np.where(holds, a[0], np.where(fails, b[0], np.minimum(a[0], b[0]))),
            np.where(holds, a[1], np.where(fails, b[1], np.maximum(a[1], b[1]))),
        )

    def _on_own_sides(
        self, test: Expr, above: Expr, otherwise: Expr
    ) -> tuple[Interval, Interval] | None:
        """Enclose each branch only on its own side of the cut, since it may have a pole beyond."""
        if test not in self._sides:
            cut = linear_root(test, self._symbol)
            if cut is None:
                return None
            (first, last), (low, high) = constant(cut), self._box
            left = Encloser(self._symbol, (np.minimum(low, last), np.minimum(high, last)))
            right = Encloser(self._symbol, (np.maximum(low, first), np.maximum(high, first)))
            rises = numeric(derivative(test, self._symbol)) > 0
            self._sides[test] = (right, left) if rises else (left, right)
        where_true, where_false = self._sides[test]
        return where_true.values(above), where_false.values(otherwise)


@lru_cache(maxsize=8192)
def _is_constant(node: Expr) -> bool:
    return not node.is_Symbol and all(map(_is_constant, node.args))


@lru_cache(maxsize=256)
def _rough_parts(expression: Expr) -> list[Expr]:
    return [n for n in parts_of(expression) if isinstance(n, (*BRANCHING, sympy.floor, Lookup))]


def enclose(expression: Expr, symbol: Expr, box: Interval) -> Interval:
    """Enclose the values of `expression` over each interval of `box`."""
    return Encloser(symbol, box).values(expression)


def may_switch(expression: Expr, symbol: Expr, box: Interval) -> Any:
    """Tell, for each interval, whether it may hold or touch a switch of a branch, or a knot."""
    return Encloser(symbol, box).may_switch(expression)
