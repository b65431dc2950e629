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
from weakasym.formulas.meanings import MEANINGS, clamped_base
from weakasym.formulas.nodes import Expr
from weakasym.ranges.extent import numeric
from weakasym.tolerances import MACHINE_EPSILON

Interval = tuple[Array, Array]

_TINY = float(np.finfo(float).smallest_subnormal)
# NumPy's elementary functions are within four units in the last place.
_FUNCTION_ERROR = 8 * MACHINE_EPSILON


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


def magnitude(a: Interval) -> Interval:
    """Enclose an absolute value."""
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
    size = magnitude(_integer_power(a, n // 2))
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
    slack = 1e-14 * (1 + magnitude(a)[1])

    def holds(point: float) -> Any:
        first, last = ((end - point) / (2 * np.pi) for end in a)
        return ~(np.floor(last + slack) < np.ceil(first - slack))

    low, high = np.where(holds(crest + np.pi), -1.0, low), np.where(holds(crest), 1.0, high)
    return np.maximum(low, -1.0), np.minimum(high, 1.0)


def elementary(function: Any, a: Interval) -> Interval:
    """Enclose one of the `SMOOTH_FUNCTIONS`."""
    if function == sympy.tan:
        return multiply(elementary(sympy.sin, a), _reciprocal(elementary(sympy.cos, a)))
    in_floats = MEANINGS[function].on_arrays
    if function in (sympy.sin, sympy.cos):
        return _wave(in_floats, a, np.pi / 2 if function == sympy.sin else 0.0)
    start, stop = MEANINGS[function].domain
    low, high = magnitude(a) if function == sympy.cosh else a
    low, high = _monotone(in_floats, (np.clip(low, start, stop), np.clip(high, start, stop)))
    return np.maximum(low, 0.0) if function == sympy.exp else low, high


def _general_power(a: Interval, exponent: Interval) -> Interval:
    """Enclose a power whose base is negative only where the exponent may be whole."""

    def of_positive_part(base: Interval) -> Interval:
        return elementary(sympy.exp, multiply(exponent, elementary(sympy.log, base)))

    low, high = of_positive_part(a)
    negative = a[0] < 0
    if not negative.any():
        return low, high
    # The power of a negative base has either sign, as (−1)^floor(t) does.
    size = of_positive_part(magnitude(a))[1]
    return np.where(negative, -size, low), np.where(negative, size, high)


def power(node: Expr, visit: Callable[[Expr], Interval]) -> Interval:
    """Enclose a power, given a function that encloses its base and exponent."""
    base, exponent = node.args
    if exponent.is_Integer:
        return _integer_power(visit(base), int(exponent))
    bases = visit(clamped_base(base, exponent))
    if not exponent.is_Rational:
        return _general_power(bases, visit(exponent))
    size, ends = float(abs(exponent)), np.array(np.broadcast_arrays(*bases))
    # The exponent is rounded too, which changes x^p by the fraction p·log(x)·ε.
    error = _FUNCTION_ERROR + size * np.abs(np.log(ends.clip(_TINY, 1e308))) * MACHINE_EPSILON
    low, high = _monotone(lambda x: x**size, (ends[0], ends[1]), error)
    values = np.maximum(low, 0.0), high
    return values if exponent > 0 else _reciprocal(values)
