"""The circular functions and their inverses on vectors, in the manner of `exponentials`."""

import math
from typing import Any

from weakasym.kernels.llvm.lanes import multiply_add, sqrt
from weakasym.kernels.llvm.vectors import (
    Integers,
    Operand,
    Vector,
    either,
    from_c_library,
    lanewise,
)
from weakasym.kernels.maths.exponentials import ROUNDER, exact_multiply_add
from weakasym.kernels.maths.polynomials import fitted, in_parts, polynomial, precise

_QUARTER_TURN = in_parts(precise.pi / 2, 3)
# Beyond this angle, three floats hold too few digits of π.
_LARGEST_ANGLE = 2.0**30
_SIGN_BIT = -(2**63)


def _sin_remainder(z: Any) -> Any:
    r = precise.sqrt(z)
    return (precise.sin(r) - r) / r**3


def _cos_remainder(z: Any) -> Any:
    return (precise.cos(precise.sqrt(z)) - 1) / z


def _reduced(x: Vector) -> tuple[Vector, Vector, Integers]:
    """Write |x| as r + n·π/2 with |r| ≤ π/4, and return sin r, cos r and the lowest bits of n."""
    r = abs(x)
    rounded = multiply_add(r, 2 / math.pi, ROUNDER)
    for part in _QUARTER_TURN:
        r = exact_multiply_add(rounded - ROUNDER, -part, r)
    z, largest = r * r, (math.pi / 4) ** 2
    sine = multiply_add(r * z, polynomial(z, fitted(_sin_remainder, 0, largest, 6)), r)
    cosine = multiply_add(z, polynomial(z, fitted(_cos_remainder, 0, largest, 7)), 1)
    return sine, cosine, rounded.bits()


def _flipped(value: Vector, bits: Integers) -> Vector:
    """Change the sign where the highest of `bits` is set."""
    return (value.bits() ^ (bits & _SIGN_BIT)).as_floats()


def _turned(sine: Vector, cosine: Vector, n: Integers) -> Vector:
    """Return sin(r + n·π/2)."""
    return _flipped((n & 1).nonzero().choose(cosine, sine), n << 62)


def _unless_huge(x: Vector, value: Vector, name: str) -> Vector:
    """Leave huge angles to the C library."""
    huge = abs(x) > _LARGEST_ANGLE
    return either(
        huge.any(), lambda: [huge.choose(from_c_library(name, x), value)], lambda: [value]
    )[0]


def sin(x: Operand) -> Vector:
    """Return the sine."""
    x = Vector(x)
    return _unless_huge(x, _flipped(_turned(*_reduced(x)), x.bits()), "sin")


def cos(x: Operand) -> Vector:
    """Return the cosine."""
    x = Vector(x)
    sine, cosine, n = _reduced(x)
    return _unless_huge(x, _turned(sine, cosine, n + 1), "cos")


def tan(x: Operand) -> Vector:
    """Return the tangent."""
    x = Vector(x)
    sine, cosine, n = _reduced(x)
    ratio = _turned(sine, cosine, n) / _turned(sine, cosine, n + 1)
    return _unless_huge(x, _flipped(ratio, x.bits()), "tan")


def _atan_remainder(z: Any) -> Any:
    r = precise.sqrt(z)
    return (precise.atan(r) - r) / r**3


def _angle(rise: Vector, run: Operand) -> Vector:
    """Return arctan(rise/run) for rise, run ≥ 0, as 0, π/4 or π/2 plus a small angle."""
    largest = math.tan(math.pi / 8)
    flat, steep = rise < largest * run, largest * rise > run
    above = flat.choose(rise, steep.choose(-Vector(run), rise - run))
    below = flat.choose(run, steep.choose(rise, rise + run))
    r = above / below
    z = r * r
    small = multiply_add(r * z, polynomial(z, fitted(_atan_remainder, 0, largest**2, 11)), r)
    return flat.choose(0, steep.choose(math.pi / 2, math.pi / 4)) + small


def arctan(x: Operand) -> Vector:
    """Return the inverse tangent."""
    return lanewise("copysign", _angle(abs(Vector(x)), 1.0), x)


def arcsin(x: Operand) -> Vector:
    """Return the inverse sine."""
    x = Vector(x)
    return lanewise("copysign", _angle(abs(x), sqrt(exact_multiply_add(-x, x, 1))), x)


def arccos(x: Operand) -> Vector:
    """Return the inverse cosine."""
    x = Vector(x)
    acute = _angle(sqrt(exact_multiply_add(-x, x, 1)), abs(x))
    return (x < 0).choose(math.pi - acute, acute)
