"""Interval arithmetic on arrays of intervals, rounded outward.

Sums, products and quotients are IEEE operations moved one float outward. Elementary functions
come from mpmath, whose own interval type is too slow to carry whole arrays.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import mpmath
import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import BRANCHING, branches
from weakasym.formulas.nodes import SMOOTH_FUNCTIONS, Expr, Lower, Magnitude, Upper
from weakasym.ranges.extent import numeric

Interval = tuple[Array, Array]

_MP = mpmath.MPContext()
_MP.prec = 100
_DOMAINS = {
    sympy.log: (0.0, np.inf),
    sympy.asin: (-1.0, 1.0),
    sympy.acos: (-1.0, 1.0),
    sympy.tanh: (-100.0, 100.0),
    sympy.erf: (-100.0, 100.0),
    sympy.atan: (-np.inf, np.inf),
}
# Past this, exp, sinh and cosh have overflowed or underflowed.
_EXPONENTIAL_DOMAIN = (-800.0, 800.0)


def _outward(low: Any, high: Any) -> Interval:
    return (
        np.where(np.isnan(low), -np.inf, np.nextafter(low, -np.inf)),
        np.where(np.isnan(high), np.inf, np.nextafter(high, np.inf)),
    )


def constant(value: Expr) -> Interval:
    """Enclose a number."""
    nearest = np.float64(float(numeric(value)))
    exact = np.isfinite(nearest) and value == sympy.Rational(float(nearest))
    return (np.array(nearest), np.array(nearest)) if exact else _outward(nearest, nearest)


def add(a: Interval, b: Interval) -> Interval:
    """Enclose a sum."""
    return _outward(a[0] + b[0], a[1] + b[1])


def multiply(a: Interval, b: Interval) -> Interval:
    """Enclose a product."""
    corners = [np.where((x == 0) | (y == 0), 0.0, x * y) for x in a for y in b]
    return _outward(reduce(np.minimum, corners), reduce(np.maximum, corners))


def meet(a: Interval, b: Interval) -> Interval:
    """Intersect two enclosures of the same values."""
    return np.maximum(a[0], b[0]), np.minimum(a[1], b[1])


def _magnitude(a: Interval) -> Interval:
    return np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])


def _reciprocal(a: Interval) -> Interval:
    spans_zero = (a[0] <= 0) & (a[1] >= 0)
    return _outward(np.where(spans_zero, -np.inf, 1 / a[1]), np.where(spans_zero, np.inf, 1 / a[0]))


def _integer_power(a: Interval, n: int) -> Interval:
    if n < 0:
        return _reciprocal(_integer_power(a, -n))
    if n == 1:
        return a
    if n % 2:
        return multiply(a, _integer_power(a, n - 1))
    size = _magnitude(_integer_power(a, n // 2))
    low, high = multiply(size, size)
    return np.maximum(low, 0.0), high


def _monotone(function: Callable[[Any], Any], a: Interval, domain: tuple[float, float]) -> Interval:
    points, index = np.unique(np.clip(np.broadcast_arrays(*a), *domain), return_inverse=True)
    values = np.array([float(function(_MP.mpf(point))) for point in points.tolist()])
    ends = values[index].reshape(2, *np.broadcast(*a).shape)
    return _outward(ends.min(axis=0), ends.max(axis=0))


def _wave(function: Callable[[Any], Any], a: Interval, crest: float) -> Interval:
    """Enclose sin or cos, which has a maximum at `crest`."""
    low, high = _monotone(function, a, (-1e15, 1e15))
    slack = 1e-14 * (1 + _magnitude(a)[1])

    def holds(point: float) -> Any:
        first, last = ((end - point) / (2 * np.pi) for end in a)
        return ~(np.floor(last + slack) < np.ceil(first - slack))

    return np.where(holds(crest + np.pi), -1.0, low), np.where(holds(crest), 1.0, high)


def _function(function: Any, a: Interval) -> Interval:
    if function == sympy.tan:
        return multiply(_function(sympy.sin, a), _reciprocal(_function(sympy.cos, a)))
    exact = getattr(_MP, function.__name__)
    if function in (sympy.sin, sympy.cos):
        return _wave(exact, a, np.pi / 2 if function == sympy.sin else 0.0)
    argument = _magnitude(a) if function == sympy.cosh else a
    return _monotone(exact, argument, _DOMAINS.get(function, _EXPONENTIAL_DOMAIN))


def _power(node: Expr, visit: Callable[[Expr], Interval]) -> Interval:
    base, exponent = node.args
    if exponent.is_Integer:
        return _integer_power(visit(base), int(exponent))
    if exponent.is_Rational:
        size = _MP.mpf(abs(exponent.p)) / exponent.q
        low, high = _monotone(lambda x: x**size, visit(base), (0.0, np.inf))
        return (np.maximum(low, 0.0), high) if exponent > 0 else _reciprocal((low, high))
    return _function(sympy.exp, multiply(visit(exponent), _function(sympy.log, visit(base))))


def enclose(expression: Expr, symbol: Expr, box: Interval) -> Interval:
    """Enclose the values of `expression` over each interval of `box`."""
    known = {symbol: box}

    def visit(node: Expr) -> Interval:
        if node not in known:
            known[node] = compute(node)
        return known[node]

    def compute(node: Expr) -> Interval:
        if not node.has(symbol):
            return constant(node)
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else multiply, map(visit, node.args))
        if node.is_Pow:
            return _power(node, visit)
        if node.func in SMOOTH_FUNCTIONS:
            return _function(node.func, visit(node.args[0]))
        if isinstance(node, Magnitude):
            return _magnitude(visit(node.args[0]))
        if isinstance(node, Lower | Upper):
            pick = np.minimum if isinstance(node, Lower) else np.maximum
            a, b = map(visit, node.args)
            return pick(a[0], b[0]), pick(a[1], b[1])
        if isinstance(node, sympy.floor):
            low, high = visit(node.args[0])
            return np.floor(low), np.floor(high)
        test, a, b = map(visit, node.args)
        return (
            np.where(test[0] > 0, a[0], np.where(test[1] <= 0, b[0], np.minimum(a[0], b[0]))),
            np.where(test[0] > 0, a[1], np.where(test[1] <= 0, b[1], np.maximum(a[1], b[1]))),
        )

    with np.errstate(all="ignore"):
        low, high = (np.broadcast_to(end, box[0].shape) for end in visit(expression))
    return low, high


def may_switch(expression: Expr, symbol: Expr, box: Interval) -> Any:
    """Tell, for each interval, whether a branch of `expression` may switch in it."""
    switches = np.zeros(box[0].shape, dtype=bool)
    for node in expression.atoms(*BRANCHING):
        low, high = enclose(branches(node)[0], symbol, box)
        switches |= (low <= 0) & (high > 0)
    for node in expression.atoms(sympy.floor):
        low, high = enclose(node, symbol, box)
        switches |= low != high
    return switches
