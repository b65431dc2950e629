"""Polynomials that stand for a function on a short interval, to the last bit of a float."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import mpmath

from weakasym.kernels.llvm.lanes import multiply_add
from weakasym.kernels.llvm.vectors import Operand, Vector

# Our own context, since other threads may use mpmath's global one.
precise = mpmath.mp.clone()
precise.dps = 60


@cache
def fitted(function: Callable[[Any], Any], low: float, high: float, terms: int) -> list[float]:
    """Return the coefficients of the Chebyshev interpolant, from the constant upward."""
    coefficients = precise.chebyfit(cache(function), [low, high], terms)
    return [float(coefficient) for coefficient in reversed(coefficients)]


def polynomial(x: Vector, coefficients: Sequence[float]) -> Vector:
    """Evaluate the even and the odd powers apart, so that neither waits for the other."""
    square = x * x
    return multiply_add(horner(square, coefficients[1::2]), x, horner(square, coefficients[::2]))


def horner(x: Vector, coefficients: Sequence[Operand]) -> Vector:
    """Evaluate a polynomial by Horner's rule."""
    value = Vector(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        value = multiply_add(value, x, coefficient)
    return value


def in_parts(number: Any, count: int) -> list[float]:
    """Write a precise number as a sum of ever smaller floats."""
    parts = []
    for _ in range(count):
        parts.append(float(number))
        number -= parts[-1]
    return parts
