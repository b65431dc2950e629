"""Evaluate polynomials on vectors."""

from collections.abc import Sequence

from weakasym.kernels.lanes import multiply_add
from weakasym.kernels.vectors import Operand, Vector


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
