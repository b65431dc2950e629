"""Vectors of `LANES` values, whose operators write LLVM instructions.

A Python function that calculates with a `Vector` therefore writes its own machine code. The values
live in vector registers, and LLVM splits them up for a processor with narrower ones. Each operator
rounds once, as NumPy's does. A plain number stands for that number in every lane.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from llvmlite import ir

from weakasym.kernels.runtime.layout import LANES

DOUBLE, INTEGER, LANE_NUMBER = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
DOUBLES, INTEGERS = ir.VectorType(DOUBLE, LANES), ir.VectorType(INTEGER, LANES)

_BUILDER: ContextVar[ir.IRBuilder] = ContextVar("builder")


@contextmanager
def writing_with(current: ir.IRBuilder) -> Iterator[None]:
    """Send the instructions of all vectors to `current`."""
    token = _BUILDER.set(current)
    try:
        yield
    finally:
        _BUILDER.reset(token)


def builder() -> ir.IRBuilder:
    """Return the builder of the function that is being written."""
    return _BUILDER.get()


def intrinsic(name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
    """Call one of LLVM's own functions."""
    module = builder().module
    if name not in module.globals:
        ir.Function(module, ir.FunctionType(result, [a.type for a in arguments]), name)
    return builder().call(module.globals[name], arguments)


def shuffle(a: ir.Value, b: ir.Value, lanes: Iterable[int]) -> ir.Value:
    """Lay two vectors end to end, and take the given lanes."""
    return builder().shuffle_vector(a, b, ir.VectorType(LANE_NUMBER, LANES)(list(lanes)))


def _in_every_lane(value: Any, kind: ir.VectorType) -> ir.Value:
    if isinstance(value, Vector | Integers):
        return value.value
    if not isinstance(value, ir.Value):
        return kind([float(value) if kind == DOUBLES else value] * LANES)
    if value.type == kind:
        return value
    first = builder().insert_element(kind(ir.Undefined), value, LANE_NUMBER(0))
    return shuffle(first, first, [0] * LANES)


class Mask:
    """A truth value for each lane."""

    def __init__(self, value: ir.Value) -> None:
        self.value = value

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(builder().and_(self.value, other.value))

    def __or__(self, other: "Mask") -> "Mask":
        return Mask(builder().or_(self.value, other.value))

    def __invert__(self) -> "Mask":
        return Mask(builder().not_(self.value))

    def choose(self, yes: "Operand", no: "Operand") -> "Vector":
        """Return `yes` in the true lanes, and `no` in the others."""
        return Vector(builder().select(self.value, Vector(yes).value, Vector(no).value))

    def choose_integers(self, yes: "Integers", no: "Integers") -> "Integers":
        """Do as `choose` does, for integers."""
        return Integers(builder().select(self.value, yes.value, no.value))

    def any(self) -> ir.Value:
        """Return one bit, which is set if any lane is true."""
        return intrinsic(f"llvm.vector.reduce.or.v{LANES}i1", ir.IntType(1), self.value)


class Vector:
    """A float for each lane. Every comparison with NaN is false."""

    def __init__(self, value: Any) -> None:
        self.value = _in_every_lane(value, DOUBLES)

    def __add__(self, other: "Operand") -> "Vector":
        return Vector(builder().fadd(self.value, Vector(other).value))

    def __sub__(self, other: "Operand") -> "Vector":
        return Vector(builder().fsub(self.value, Vector(other).value))

    def __mul__(self, other: "Operand") -> "Vector":
        return Vector(builder().fmul(self.value, Vector(other).value))

    def __truediv__(self, other: "Operand") -> "Vector":
        return Vector(builder().fdiv(self.value, Vector(other).value))

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: float) -> "Vector":
        return Vector(other) - self

    def __rtruediv__(self, other: float) -> "Vector":
        return Vector(other) / self

    def __neg__(self) -> "Vector":
        return Vector(builder().fneg(self.value))

    def __abs__(self) -> "Vector":
        return lanewise("fabs", self)

    def _compare(self, relation: str, other: "Operand") -> Mask:
        return Mask(builder().fcmp_ordered(relation, self.value, Vector(other).value))

    def __lt__(self, other: "Operand") -> Mask:
        return self._compare("<", other)

    def __le__(self, other: "Operand") -> Mask:
        return self._compare("<=", other)

    def __gt__(self, other: "Operand") -> Mask:
        return self._compare(">", other)

    def __ge__(self, other: "Operand") -> Mask:
        return self._compare(">=", other)

    def equals(self, other: "Operand") -> Mask:
        """Compare lane by lane."""
        return self._compare("==", other)

    def rounded_down(self) -> "Integers":
        """Convert numbers from 0 to 2³¹. Processors with no AVX-512 convert only those quickly."""
        short = builder().fptosi(self.value, ir.VectorType(LANE_NUMBER, LANES))
        return Integers(builder().zext(short, INTEGERS))

    def bits(self) -> "Integers":
        """Read each float's 64 bits as an integer."""
        return Integers(builder().bitcast(self.value, INTEGERS))


Operand = Vector | float
_Work = Callable[[], Sequence[Vector]]


class Integers:
    """A signed 64-bit integer for each lane."""

    def __init__(self, value: Any) -> None:
        self.value = _in_every_lane(value, INTEGERS)

    def __add__(self, other: "Integers | int") -> "Integers":
        return Integers(builder().add(self.value, Integers(other).value))

    def __sub__(self, other: "Integers | int") -> "Integers":
        return Integers(builder().sub(self.value, Integers(other).value))

    def __mul__(self, other: "Integers | int") -> "Integers":
        return Integers(builder().mul(self.value, Integers(other).value))

    def __and__(self, other: "Integers | int") -> "Integers":
        return Integers(builder().and_(self.value, Integers(other).value))

    def __or__(self, other: "Integers | int") -> "Integers":
        return Integers(builder().or_(self.value, Integers(other).value))

    def __xor__(self, other: "Integers | int") -> "Integers":
        return Integers(builder().xor(self.value, Integers(other).value))

    def __lshift__(self, count: int) -> "Integers":
        return Integers(builder().shl(self.value, Integers(count).value))

    def __rshift__(self, count: int) -> "Integers":
        """Shift right, and fill with zeros."""
        return Integers(builder().lshr(self.value, Integers(count).value))

    def at_most(self, limit: "Integers") -> "Integers":
        """Return the smaller of the two in each lane."""
        return Mask(builder().icmp_signed("<", self.value, limit.value)).choose_integers(
            self, limit
        )

    def nonzero(self) -> Mask:
        """Tell which lanes are not 0."""
        return Mask(builder().icmp_signed("!=", self.value, Integers(0).value))

    def as_floats(self) -> Vector:
        """Read each integer's 64 bits as a float."""
        return Vector(builder().bitcast(self.value, DOUBLES))


def hidden(operand: Operand) -> Vector:
    """Keep LLVM from seeing that an operand is 0; it would take two instructions for a maximum."""
    if isinstance(operand, Vector) or operand != 0:
        return Vector(operand)
    module = builder().module
    if "zero" not in module.globals:
        ir.GlobalVariable(module, DOUBLES, "zero").initializer = Vector(0).value
    return Vector(load_constant(module.globals["zero"]))


def lanewise(name: str, *operands: Operand) -> Vector:
    """Apply one of LLVM's functions of floats, such as "sqrt", to each lane."""
    values = (Vector(operand).value for operand in operands)
    return Vector(intrinsic(f"llvm.{name}.v{LANES}f64", DOUBLES, *values))


def from_c_library(name: str, *operands: Operand) -> Vector:
    """Apply a function of the C library to one lane after another, which is slow."""
    values, result = [Vector(operand).value for operand in operands], DOUBLES(ir.Undefined)
    for lane in map(LANE_NUMBER, range(LANES)):
        arguments = (builder().extract_element(value, lane) for value in values)
        result = builder().insert_element(result, intrinsic(name, DOUBLE, *arguments), lane)
    return Vector(result)


def either(test: ir.Value, yes: _Work, no: _Work, seldom: bool = True) -> list[Vector]:
    """Branch on a bit: return what `yes` gives if it is set, and else what `no` does.

    If it is `seldom` set, the registers are laid out to suit `no`.
    """
    outcomes = []
    with builder().if_else(test, likely=False if seldom else None) as branches:
        for branch, work in zip(branches, (yes, no), strict=True):
            with branch:
                outcomes.append((work(), builder().block))
    merged = [builder().phi(DOUBLES) for _ in outcomes[0][0]]
    for vectors, block in outcomes:
        for phi, vector in zip(merged, vectors, strict=True):
            phi.add_incoming(vector.value, block)
    return [Vector(phi) for phi in merged]


def repeat(count: ir.Value, turn: Callable[..., Sequence[Any]], start: Sequence[Any]) -> list[Any]:
    """Write the loop ``for i in reversed(range(count)): values = turn(i, *values)``."""
    before = builder().block
    head, body, after = (builder().append_basic_block() for _ in range(3))
    builder().branch(head)
    builder().position_at_end(head)
    left_to_do = builder().phi(INTEGER)
    values = [type(vector)(builder().phi(vector.value.type)) for vector in start]
    builder().cbranch(builder().icmp_signed(">", left_to_do, INTEGER(0)), body, after)
    builder().position_at_end(body)
    i = builder().sub(left_to_do, INTEGER(1))
    for number, vectors, block in ((count, start, before), (i, turn(i, *values), builder().block)):
        left_to_do.add_incoming(number, block)
        for value, vector in zip(values, vectors, strict=True):
            value.value.add_incoming(vector.value, block)
    builder().branch(head)
    builder().position_at_end(after)
    return values


def repeat_while(
    test: Callable[[Vector], ir.Value], most: int, turn: Callable[..., Any], start: list[Vector]
) -> list[Vector]:
    """Write a loop that takes a `turn`, and more up to `most` while the first value passes."""
    before = builder().block
    body, after = (builder().append_basic_block() for _ in range(2))
    builder().branch(body)
    builder().position_at_end(body)
    taken, values = builder().phi(INTEGER), [Vector(builder().phi(DOUBLES)) for _ in start]
    results, count = list(turn(*values)), builder().add(taken, INTEGER(1))
    goes_on = builder().and_(test(results[0]), builder().icmp_signed("<", count, INTEGER(most)))
    for number, vectors, block in ((INTEGER(0), start, before), (count, results, builder().block)):
        taken.add_incoming(number, block)
        for value, vector in zip(values, vectors, strict=True):
            value.value.add_incoming(vector.value, block)
    builder().cbranch(goes_on, body, after)
    builder().position_at_end(after)
    return results


def stored(numbers: tuple[float, ...]) -> ir.Value:
    """Point at a table that is part of the machine code."""
    module, name = builder().module, f"table{hash(numbers) % 2**64}"
    if name not in module.globals:
        table = ir.GlobalVariable(module, ir.ArrayType(DOUBLE, len(numbers)), name)
        table.initializer = table.value_type(list(numbers))
        table.global_constant, table.linkage = True, "private"
    return builder().bitcast(module.globals[name], DOUBLE.as_pointer())


def load_constant(pointer: ir.Value) -> ir.Value:
    """Read a number that never changes, so that LLVM may take the load out of a loop."""
    value = builder().load(pointer, align=8)
    value.set_metadata("invariant.load", builder().module.add_metadata([]))
    return value


def gather(pointer: ir.Value, indices: Integers) -> Vector:
    """Read pointer[index] for each lane. Single loads beat the processors' gather instructions."""
    result = DOUBLES(ir.Undefined)
    for lane in map(LANE_NUMBER, range(LANES)):
        address = builder().gep(pointer, [builder().extract_element(indices.value, lane)])
        result = builder().insert_element(result, builder().load(address), lane)
    return Vector(result)
