"""The operations on a block of `LANES` neighbouring cells that compiled stencils use."""

import math
from collections.abc import Callable, Sequence

from llvmlite import ir

from weakasym.formulas.roots import MOST_ITERATIONS
from weakasym.kernels.llvm.vectors import (
    INTEGERS,
    Integers,
    Mask,
    Operand,
    Vector,
    builder,
    either,
    hidden,
    lanewise,
    repeat_while,
    shuffle,
)
from weakasym.kernels.runtime.layout import LANES

_Case = Callable[[], Operand]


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
    a = hidden(a)
    return (a < b).choose(a, b)


def upper(a: Operand, b: Operand) -> Vector:
    """Return the larger value, or b if either is NaN."""
    a = hidden(a)
    return (a > b).choose(a, b)


def lower_or_nan(a: Operand, b: Operand) -> Vector:
    """Return the smaller value, or NaN if either is NaN."""
    return Vector(a).equals(a).choose(lower(a, b), a)


def upper_or_nan(a: Operand, b: Operand) -> Vector:
    """Return the larger value, or NaN if either is NaN."""
    return Vector(a).equals(a).choose(upper(a, b), a)


def where(test: Operand, a: Operand, b: Operand) -> Vector:
    """Return a where `test` is positive, and b elsewhere."""
    return (Vector(test) > 0).choose(a, b)


def upwind(r: Operand, s: Operand, rightward: _Case, leftward: _Case, sonic: _Case) -> Vector:
    """Choose as `Upwind` does. A block whose waves all run one way calls that case alone."""
    r, s = Vector(r), Vector(s)

    def mixed() -> list[Vector]:
        otherwise = ((r <= 0) & (s <= 0)).choose(leftward(), sonic())
        return [((r >= 0) & (s >= 0)).choose(rightward(), otherwise)]

    def not_rightward() -> list[Vector]:
        return either((~(upper(r, s) <= 0)).any(), mixed, lambda: [Vector(leftward())])

    test = (~(lower(r, s) >= 0)).any()
    return either(test, not_rightward, lambda: [Vector(rightward())], seldom=False)[0]


def iterate(turn: Callable[..., Sequence[Operand]], *starts: Operand) -> list[Vector]:
    """Run an `Iteration` until each lane has stopped, as `roots.iterate` does on arrays."""

    def one_turn(is_active: Vector, *state: Vector) -> list[Vector]:
        *updates, going_on = turn(*state)
        pairs = zip(updates, state, strict=True)
        return [where(is_active, where(going_on, 1, 0), 0), *(where(is_active, *p) for p in pairs)]

    first = [Vector(value) for value in (1, *starts)]
    is_active, *state = repeat_while(lambda v: (v > 0).any(), MOST_ITERATIONS, one_turn, first)
    return [where(is_active, math.nan, value) for value in state]


def multiply_add(a: Operand, b: Operand, c: Operand) -> Vector:
    """Return a·b + c, in one instruction and with one rounding where the processor can."""
    return lanewise("fmuladd", a, b, c)


def sqrt(x: Operand) -> Vector:
    """Return the square root."""
    return lanewise("sqrt", x)


def floor(x: Operand) -> Vector:
    """Round down."""
    return lanewise("floor", x)
