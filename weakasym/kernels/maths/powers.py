"""Powers and roots on vectors. The more is known of the exponent, the quicker they are."""

import math
import sys
from collections.abc import Callable

from weakasym.kernels.llvm.blocks import Numbers
from weakasym.kernels.llvm.lanes import floor, multiply_add, upper
from weakasym.kernels.llvm.vectors import Integers, Mask, Operand, Vector, either, gather, stored
from weakasym.kernels.maths import power_data
from weakasym.kernels.maths.exponentials import (
    BIAS,
    MANTISSA_BITS,
    ONE_BITS,
    UNDERFLOW,
    exact_multiply_add,
    long_log,
    reduced_exp,
    times_two_to,
)
from weakasym.kernels.maths.polynomials import horner, polynomial
from weakasym.kernels.maths.power_data import (
    ABOVE,
    BELOW,
    EXPONENT,
    LARGEST_SPLIT_POWER,
    LIFT,
    TABLE,
)


def power(x: Operand, p: Operand) -> Vector:
    """Return xᵖ for any x and any finite p."""
    x, p = Vector(x), Vector(p)
    log_x, log_rest = long_log(abs(x))
    y = p * log_x
    rest = multiply_add(p, log_rest, exact_multiply_add(p, log_x, -y))
    q, n = reduced_exp(y, (abs(y) < -UNDERFLOW).choose(rest, 0))
    size = p.equals(0).choose(1, times_two_to(1 + q, n))
    sign_if_negative = floor(p / 2).equals(p / 2).choose(1, floor(p).equals(p).choose(-1, math.nan))
    return (x < 0).choose(sign_if_negative * size, size)


def fractional_power(x: Operand, p: float) -> Vector:
    """Return xᵖ for x ≥ 0 and a fixed 0 < p < 1."""
    return _fractional_part(Vector(x), Numbers(stored(tuple(power_data.packed(p).tolist()))))


def parameter_power(constants: Numbers, offset: Operand, x: Operand) -> Vector:
    """Return xᵖ, for the exponent whose `power_data` lie at constants[offset:].

    Unless p is an integer, x must not be negative.
    """
    x, data = Vector(x), constants.from_offset(offset)
    p = data.constant(EXPONENT)

    def split() -> list[Vector]:
        whole = _whole_part(x, abs(p))
        value = _only_if(floor(p) < p, lambda: whole * _fractional_part(upper(0, x), data), whole)
        return [_only_if(p < 0, lambda: 1 / value, value)]

    is_beyond = ~(abs(p) < LARGEST_SPLIT_POWER)
    return either(is_beyond.any(), lambda: [power(x, p)], split)[0]


def _only_if(test: Mask, work: Callable[[], Vector], otherwise: Vector) -> Vector:
    """Branch on a test that is the same in all the lanes."""
    return either(test.any(), lambda: [work()], lambda: [otherwise], seldom=False)[0]


def _whole_part(x: Vector, p: Vector) -> Vector:
    """Return x to the power ⌊p⌋, for 0 ≤ p < 8, by the binary digits of that number."""
    digits, square = p.rounded_down(), x * x
    first, second, fourth = (
        (digits & digit).nonzero().choose(factor, 1)
        for digit, factor in ((1, x), (2, square), (4, square * square))
    )
    return first * second * fourth


def _fractional_part(x: Vector, data: Numbers) -> Vector:
    """Return x to the fractional part of an exponent, as `power_data` describes."""
    subnormal = x < sys.float_info.min
    bits = subnormal.choose(x * 2.0**LIFT, x).bits()
    t = ((bits & (2**MANTISSA_BITS - 1)) | ONE_BITS).as_floats() - 1
    exponent = (bits >> MANTISSA_BITS) & (2 * BIAS + 1)
    scale = gather(data.address(TABLE), subnormal.choose_integers(exponent, exponent + LIFT))
    above = horner(t, [data.constant(index) for index in range(ABOVE, BELOW)])
    below = horner(t, [data.constant(index) for index in range(BELOW, TABLE)])
    # The maximum only passes a NaN on.
    return upper(scale * (1 + t * above / below), 0 - x)


def _inverse_cube_root(x: Vector) -> Vector:
    """Return x^(−1/3) for a positive finite x, and something finite for 0."""
    subnormal = x < sys.float_info.min
    x = subnormal.choose(x * 2.0**LIFT, x)
    # A float's bits are nearly linear in its logarithm. The offset centres the error, at 3.5%.
    third_of_bits = (x.bits() >> 32) * (2**32 // 3)
    y = (Integers(4 * ONE_BITS // 3 - int(0.066 * 2**MANTISSA_BITS)) - third_of_bits).as_floats()
    # With d = 1 − x·y³, the root is y·(1 − d)^(−1/3). These are terms of that binomial series.
    series = (1 / 3, 2 / 9, 14 / 81, 35 / 243)
    for terms in (4, 2):
        d = multiply_add(-(x * y), y * y, 1)
        y = multiply_add(y * d, polynomial(d, series[:terms]), y)
    return subnormal.choose(y * 2.0 ** (LIFT // 3), y)


def cbrt(x: Operand) -> Vector:
    """Return x^(1/3), for x ≥ 0."""
    x = Vector(x)
    y = _inverse_cube_root(x)
    return (x < math.inf).choose(x * y * y, x)


def cbrt_squared(x: Operand) -> Vector:
    """Return x^(2/3), for x ≥ 0."""
    x = Vector(x)
    return (x < math.inf).choose(x * _inverse_cube_root(x), x)
