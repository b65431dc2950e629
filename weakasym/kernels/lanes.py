"""The operations on a block of `LANES` neighbouring cells that compiled stencils use."""

from typing import Any

from llvmlite import ir

from weakasym.kernels.layout import LANES
from weakasym.kernels.numba_vectors import FLOAT, NOTHING, in_stencils
from weakasym.kernels.vectors import (
    DOUBLES,
    INTEGER,
    INTEGERS,
    Integers,
    Mask,
    Operand,
    Vector,
    builder,
    lanewise,
    shuffle,
)


def _integer(index: Any) -> ir.Value:
    return INTEGER(index) if isinstance(index, int) else index


def _address(w: ir.Value, index: Any) -> ir.Value:
    return builder().bitcast(builder().gep(w, [_integer(index)]), DOUBLES.as_pointer())


@in_stencils()
def load(w: ir.Value, index: Any) -> Vector:
    """Read the block that starts at w[index]."""
    return Vector(builder().load(_address(w, index), align=8))


@in_stencils(NOTHING)
def store(w: ir.Value, index: Any, block: Operand) -> None:
    """Write a block, from w[index] on."""
    builder().store(Vector(block).value, _address(w, index), align=8)


@in_stencils()
def spread(value: Operand) -> Vector:
    """Put a number in every lane. A block stays as it is."""
    return Vector(value)


@in_stencils()
def shift(a: Vector, b: Vector, start: int) -> Vector:
    """Lay two blocks end to end, and take `LANES` values from `start` on."""
    return Vector(shuffle(a.value, b.value, range(start, start + LANES)))


@in_stencils(FLOAT)
def lane(block: Operand, index: Any) -> ir.Value:
    """Read one lane."""
    return builder().extract_element(Vector(block).value, _integer(index))


@in_stencils()
def with_lane(block: Operand, index: Any, value: Operand) -> Vector:
    """Replace one lane by that of `value`. An index outside the block replaces none."""
    numbers, wanted = INTEGERS(list(range(LANES))), Integers(_integer(index)).value
    return Mask(builder().icmp_signed("==", numbers, wanted)).choose(value, block)


@in_stencils(FLOAT)
def greatest(block: Operand) -> ir.Value:
    """Return the largest lane, or NaN if there is one."""
    best, distance = Vector(block), LANES // 2
    while distance:
        best, distance = upper_or_nan(best, shift(best, best, distance)), distance // 2
    return lane(best, 0)


@in_stencils()
def lower(a: Operand, b: Operand) -> Vector:
    """Return the smaller value, or b if either is NaN."""
    return (Vector(a) < b).choose(a, b)


@in_stencils()
def upper(a: Operand, b: Operand) -> Vector:
    """Return the larger value, or b if either is NaN."""
    return (Vector(a) > b).choose(a, b)


@in_stencils()
def lower_or_nan(a: Operand, b: Operand) -> Vector:
    """Return the smaller value, or NaN if either is NaN."""
    return Vector(a).equals(a).choose(lower(a, b), a)


@in_stencils()
def upper_or_nan(a: Operand, b: Operand) -> Vector:
    """Return the larger value, or NaN if either is NaN."""
    return Vector(a).equals(a).choose(upper(a, b), a)


@in_stencils()
def where(test: Operand, a: Operand, b: Operand) -> Vector:
    """Return a where `test` is positive, and b elsewhere."""
    return (Vector(test) > 0).choose(a, b)


@in_stencils()
def multiply_add(a: Operand, b: Operand, c: Operand) -> Vector:
    """Return a·b + c, in one instruction and with one rounding where the processor can."""
    return lanewise("fmuladd", a, b, c)


@in_stencils()
def sqrt(x: Operand) -> Vector:
    """Return the square root."""
    return lanewise("sqrt", x)


@in_stencils()
def floor(x: Operand) -> Vector:
    """Round down."""
    return lanewise("floor", x)
