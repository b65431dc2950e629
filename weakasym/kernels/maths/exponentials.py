"""exp, log and their relatives, on vectors and with no branch.

Each reduces its argument to a short interval, and takes a polynomial there. The tests hold them to
a few units in the last place, and to the C library's values at 0, ±∞ and NaN.
"""

import math
import sys
from typing import Any

import numpy as np

from weakasym.kernels.llvm.lanes import lower, multiply_add, upper
from weakasym.kernels.llvm.vectors import Integers, Mask, Operand, Vector, lanewise
from weakasym.kernels.maths.polynomials import fitted, in_parts, polynomial, precise
from weakasym.kernels.maths.power_data import LIFT

MANTISSA_BITS, BIAS = 52, 1023
ONE_BITS, _ROOT_HALF_BITS = np.array([1.0, math.sqrt(0.5)]).view(np.int64).tolist()
_LN2, _LN2_REST = in_parts(precise.log(2), 2)
# Adding this rounds a number to an integer, and leaves that integer in the lowest bits.
ROUNDER = 1.5 * 2.0**MANTISSA_BITS
# Beyond these arguments exp is 0 or ∞, tanh is 1, and erf is 1.
UNDERFLOW, _OVERFLOW, _TANH_IS_ONE, _ERF_IS_ONE = -746.0, 711.0, 20.0, 6.0


def exact_multiply_add(a: Operand, b: Operand, c: Operand) -> Vector:
    """Return a·b + c with one rounding, even where the processor has no instruction for it."""
    return lanewise("fma", a, b, c)


def _nearest_integer(x: Operand, factor: Operand) -> tuple[Vector, Integers]:
    """Return the integer n nearest to x·factor, and n in the form that `times_two_to` takes."""
    rounded = multiply_add(x, factor, ROUNDER + 2 * BIAS)
    return rounded - (ROUNDER + 2 * BIAS), rounded.bits()


def times_two_to(x: Operand, n: Integers) -> Vector:
    """Return x·2ⁿ, by two factors, since 2ⁿ itself may overflow."""
    half = n >> 1
    return x * (half << MANTISSA_BITS).as_floats() * ((n - half) << MANTISSA_BITS).as_floats()


def _exp_remainder(r: Any) -> Any:
    return (precise.exp(r) - 1 - r) / r**2


def reduced_exp(x: Operand, rest: Operand = -0.0) -> tuple[Vector, Integers]:
    """Write exp(x + rest) as (1 + q)·2ⁿ, and return q and n."""
    x = lower(_OVERFLOW, upper(UNDERFLOW, x))
    n, exponent = _nearest_integer(x, 1 / _LN2)
    r = exact_multiply_add(n, -_LN2, x) + multiply_add(n, -_LN2_REST, rest)
    remainder = polynomial(r, fitted(_exp_remainder, -_LN2 / 2, _LN2 / 2, 10))
    return multiply_add(r * r, remainder, r), exponent


def exp(x: Operand) -> Vector:
    """Return eˣ."""
    q, n = reduced_exp(x)
    return times_two_to(1 + q, n)


def _mantissa_and_exponent(x: Vector) -> tuple[Vector, Vector]:
    """Write a positive finite x as m·2ᵉ, with √½ ≤ m < √2."""
    subnormal = x < sys.float_info.min
    bits = subnormal.choose(x * 2.0**LIFT, x).bits() + (ONE_BITS - _ROOT_HALF_BITS)
    mantissa = ((bits & (2**MANTISSA_BITS - 1)) + _ROOT_HALF_BITS).as_floats()
    shifted = ((bits >> MANTISSA_BITS) | Vector(ROUNDER).bits()).as_floats()
    return mantissa, shifted - subnormal.choose(ROUNDER + BIAS + LIFT, ROUNDER + BIAS)


def _atanh_remainder(z: Any) -> Any:
    s = precise.sqrt(z)
    return 2 * (precise.atanh(s) - s) / s**3


def _log_series(m: Vector, terms: int = 7) -> tuple[Vector, Vector]:
    """Return s = (m − 1)/(m + 1) and R, such that log m = 2·atanh s = s·(2 + R)."""
    s = (m - 1) / (m + 1)
    largest = (math.sqrt(2) - 1) / (math.sqrt(2) + 1)
    return s, s * s * polynomial(s * s, fitted(_atanh_remainder, 0, largest**2, terms))


def _log_of_mantissa(m: Vector) -> Vector:
    # This form of s·(2 + R) leads with m − 1, which is exact.
    s, remainder = _log_series(m)
    return multiply_add(s, remainder - (m - 1), m - 1)


def _is_ordinary(x: Vector) -> Mask:
    return (x > 0) & (x < math.inf)


def _log_of_special(x: Vector) -> Vector:
    return (x < 0).choose(math.nan, x.equals(0).choose(-math.inf, x))


def log(x: Operand) -> Vector:
    """Return the natural logarithm."""
    x = Vector(x)
    m, e = _mantissa_and_exponent(x)
    return _is_ordinary(x).choose(multiply_add(e, _LN2, _log_of_mantissa(m)), _log_of_special(x))


def long_log(x: Vector) -> tuple[Vector, Vector]:
    """Return log x as a sum of two floats, for x ≥ 0."""
    m, e = _mantissa_and_exponent(x)
    s, remainder = _log_series(m, 8)
    # Twice the rounding error of s, by 2/(m + 1) = 1 − s.
    lost = exact_multiply_add(-s, m - 1, multiply_add(-2, s, m - 1)) * (1 - s)
    series = multiply_add(s, remainder, multiply_add(lost, s * s, lost))
    rough = exact_multiply_add(e, _LN2, s + s)
    rest = (exact_multiply_add(e, _LN2, -rough) + (s + s)) + multiply_add(e, _LN2_REST, series)
    total = rough + rest
    return _is_ordinary(x).choose(total, _log_of_special(x)), (rough - total) + rest


def _half_exp(x: Vector) -> Vector:
    q, n = reduced_exp(x)
    return times_two_to(1 + q, n - 1)


def cosh(x: Operand) -> Vector:
    """Return the hyperbolic cosine."""
    half = _half_exp(abs(Vector(x)))
    return half + 0.25 / half


def _sinh_remainder(z: Any) -> Any:
    x = precise.sqrt(z)
    return (precise.sinh(x) - x) / x**3


def sinh(x: Operand) -> Vector:
    """Return the hyperbolic sine."""
    size, z = abs(Vector(x)), Vector(x) * x
    half = _half_exp(size)
    near_zero = multiply_add(size * z, polynomial(z, fitted(_sinh_remainder, 0, 1, 7)), size)
    return lanewise("copysign", (size < 1).choose(near_zero, half - 0.25 / half), x)


def tanh(x: Operand) -> Vector:
    """Return the hyperbolic tangent."""
    q, n = reduced_exp(2 * lower(_TANH_IS_ONE, abs(Vector(x))))
    scale = times_two_to(1.0, n)
    exp_minus_one = multiply_add(scale, q, scale - 1)
    return lanewise("copysign", exp_minus_one / (exp_minus_one + 2), x)


def _erf_remainder(z: Any) -> Any:
    x = precise.sqrt(z)
    return precise.erf(x) / x - 1


def _scaled_erfc(s: Any) -> Any:
    x = 3 * (1 + s) / (1 - s)
    return precise.erfc(x) * precise.exp(x**2)


def erf(x: Operand) -> Vector:
    """Return the error function."""
    size = lower(_ERF_IS_ONE, abs(Vector(x)))
    z = size * size
    near_zero = multiply_add(size, polynomial(z, fitted(_erf_remainder, 0, 1, 13)), size)
    # erfc(x)·exp(x²) is nearly a polynomial in s, which runs from −1/2 to 1/3 for 1 ≤ x ≤ 6.
    s = (size - 3) / (size + 3)
    far = multiply_add(-exp(-z), polynomial(s, fitted(_scaled_erfc, -1 / 2, 1 / 3, 17)), 1)
    return lanewise("copysign", (size < 1).choose(near_zero, far), x)
