"""Polynomials that stand for a function on a short interval, to the last bit of a float."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import mpmath

from weakasym.kernels.lanes import multiply_add
from weakasym.kernels.vectors import Operand, Vector

# Our own context, since other threads may use mpmath's global one.
precise = mpmath.mp.clone()
precise.dps = 60


@cache
def fitted(function: Callable[[Any], Any], low: float, high: float, terms: int) -> list[float]:
    """Return the coefficients of the Chebyshev interpolant, from the constant upward."""
    coefficients = precise.chebyfit(cache(function), [low, high], terms)
    return [float(coefficient) for coefficient in reversed(coefficients)]


def polynomial(x: Vector, coefficients: Sequence[Operand]) -> Vector:
    """Evaluate by Estrin's scheme, whose products need not wait for each other as Horner's do."""
    if len(coefficients) == 1:
        return Vector(coefficients[0])
    even, odd = coefficients[::2], coefficients[1::2]
    pairs = [multiply_add(b, x, a) for a, b in zip(even, odd, strict=False)]
    return polynomial(x * x, [*pairs, *even[len(odd) :]])


def in_parts(number: Any, count: int) -> list[float]:
    """Write a precise number as a sum of ever smaller floats."""
    parts = []
    for _ in range(count):
        parts.append(float(number))
        number -= parts[-1]
    return parts
