"""Vectors of `LANES` values, whose operators write LLVM instructions.

A Python function that calculates with a `Vector` therefore writes its own machine code. The values
live in vector registers, and LLVM splits them up for a processor with narrower ones. Each operator
rounds once, as NumPy's does. A plain number stands for that number in every lane.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from llvmlite import ir

from weakasym.kernels.layout import LANES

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

    def choose(self, yes: "Operand", no: "Operand") -> "Vector":
        """Return `yes` in the true lanes, and `no` in the others."""
        return Vector(builder().select(self.value, Vector(yes).value, Vector(no).value))

    def any(self) -> ir.Value:
        """Return one bit, which is set if any lane is true."""
        return intrinsic(f"llvm.vector.reduce.or.v{LANES}i1", ir.IntType(1), self.value)

    def all(self) -> ir.Value:
        """Return one bit, which is set if every lane is true."""
        return intrinsic(f"llvm.vector.reduce.and.v{LANES}i1", ir.IntType(1), self.value)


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

    def bits(self) -> "Integers":
        """Read each float's 64 bits as an integer."""
        return Integers(builder().bitcast(self.value, INTEGERS))


Operand = Vector | float


class Integers:
    """A signed 64-bit integer for each lane."""

    def __init__(self, value: Any) -> None:
        self.value = _in_every_lane(value, INTEGERS)

    def __add__(self, other: "Integers | int") -> "Integers":
        return Integers(builder().add(self.value, Integers(other).value))

    def __sub__(self, other: "Integers | int") -> "Integers":
        return Integers(builder().sub(self.value, Integers(other).value))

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

    def nonzero(self) -> Mask:
        """Tell which lanes are not 0."""
        return Mask(builder().icmp_signed("!=", self.value, Integers(0).value))

    def as_floats(self) -> Vector:
        """Read each integer's 64 bits as a float."""
        return Vector(builder().bitcast(self.value, DOUBLES))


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
