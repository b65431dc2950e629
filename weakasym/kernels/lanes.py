"""The operations on a block of `LANES` neighbouring cells that compiled stencils use."""

from collections.abc import Callable

from llvmlite import ir

from weakasym.kernels.layout import LANES
from weakasym.kernels.vectors import (
    INTEGERS,
    Integers,
    Mask,
    Operand,
    Vector,
    builder,
    either,
    lanewise,
    shuffle,
)


def shift(a: Vector, b: Vector, start: int) -> Vector:
    """Lay two blocks end to end, and take `LANES` values from `start` on."""
    return Vector(shuffle(a.value, b.value, range(start, start + LANES)))


def lane(block: Operand, index: ir.Value) -> ir.Value:
    """Read one lane."""
    return builder().extract_element(Vector(block).value, index)


def with_lane(block: Operand, index: ir.Value, value: Operand) -> Vector:
    """Replace one lane by that of `value`."""
    numbers, wanted = INTEGERS(list(range(LANES))), Integers(index).value
    return Mask(builder().icmp_signed("==", numbers, wanted)).choose(value, block)


def lower(a: Operand, b: Operand) -> Vector:
    """Return the smaller value, or b if either is NaN."""
    return (Vector(a) < b).choose(a, b)


def upper(a: Operand, b: Operand) -> Vector:
    """Return the larger value, or b if either is NaN."""
    return (Vector(a) > b).choose(a, b)


def lower_or_nan(a: Operand, b: Operand) -> Vector:
    """Return the smaller value, or NaN if either is NaN."""
    return Vector(a).equals(a).choose(lower(a, b), a)


def upper_or_nan(a: Operand, b: Operand) -> Vector:
    """Return the larger value, or NaN if either is NaN."""
    return Vector(a).equals(a).choose(upper(a, b), a)


def where(test: Operand, a: Operand, b: Operand) -> Vector:
    """Return a where `test` is positive, and b elsewhere."""
    return (Vector(test) > 0).choose(a, b)


def rarely(test: Vector, rare: Callable[[], Operand], usual: Operand) -> Vector:
    """Do as `where` does, but call `rare` only for a block that needs it."""
    needed = test > 0
    return either(needed.any(), lambda: [needed.choose(rare(), usual)], lambda: [Vector(usual)])[0]


def multiply_add(a: Operand, b: Operand, c: Operand) -> Vector:
    """Return a·b + c, in one instruction and with one rounding where the processor can."""
    return lanewise("fmuladd", a, b, c)


def sqrt(x: Operand) -> Vector:
    """Return the square root."""
    return lanewise("sqrt", x)


def floor(x: Operand) -> Vector:
    """Round down."""
    return lanewise("floor", x)
