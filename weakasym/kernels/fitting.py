"""Coefficients that stand for a function on a short interval, to the last bit of a float."""

from collections.abc import Callable
from functools import cache
from typing import Any

import mpmath

# Our own context, since other threads may use mpmath's global one.
precise = mpmath.mp.clone()
precise.dps = 60


@cache
def fitted(function: Callable[[Any], Any], low: float, high: float, terms: int) -> list[float]:
    """Return the coefficients of the Chebyshev interpolant, from the constant upward."""
    coefficients = precise.chebyfit(cache(function), [low, high], terms)
    return [float(coefficient) for coefficient in reversed(coefficients)]


def in_parts(number: Any, count: int) -> list[float]:
    """Write a precise number as a sum of ever smaller floats."""
    parts = []
    for _ in range(count):
        parts.append(float(number))
        number -= parts[-1]
    return parts
