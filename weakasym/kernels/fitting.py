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


def fitted_quotient(
    function: Callable[[Any], Any], low: float, high: float, above: int, below: int
) -> tuple[list[float], list[float]]:
    """Interpolate at Chebyshev's points by a quotient of polynomials, with so many terms each."""
    count = above + below - 1
    angles = (precise.pi * (2 * i + 1) / (2 * count) for i in range(count))
    points = [(low + high + (high - low) * precise.cos(angle)) / 2 for angle in angles]
    values = list(map(function, points))
    rows = [
        [*(x**i for i in range(above)), *(-y * x**i for i in range(1, below))]
        for x, y in zip(points, values, strict=True)
    ]
    coefficients = list(map(float, precise.lu_solve(rows, values)))
    return coefficients[:above], [1.0, *coefficients[above:]]


def in_parts(number: Any, count: int) -> list[float]:
    """Write a precise number as a sum of ever smaller floats."""
    parts = []
    for _ in range(count):
        parts.append(float(number))
        number -= parts[-1]
    return parts
