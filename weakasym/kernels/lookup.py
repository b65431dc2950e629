"""Read a table in a compiled stencil. `table_data` lays it out, and has the same sums for NumPy."""

from collections.abc import Callable

from llvmlite import ir

from weakasym.kernels.blocks import Numbers, Variable
from weakasym.kernels.lanes import lower, upper
from weakasym.kernels.layout import LANES
from weakasym.kernels.table_data import Header
from weakasym.kernels.vectors import (
    INTEGER,
    LANE_NUMBER,
    Integers,
    Operand,
    Vector,
    builder,
    either,
    gather,
    load_constant,
    repeat,
)


class _Table:
    """The data of one table, as the stencil finds them when it runs."""

    def __init__(self, constants: Numbers, offset: Operand) -> None:
        self.data = constants.from_offset(offset).pointer
        self.header = Header(*(_read(self.data, INTEGER(i)) for i in range(len(Header._fields))))
        self.rows, self.terms, self.bisections = (
            builder().fptosi(number, INTEGER)
            for number in (self.header.rows, self.header.terms, self.header.bisections)
        )
        self.starts = builder().gep(self.data, [INTEGER(len(Header._fields))])

    def column(self, number: ir.Value) -> ir.Value:
        """Point at a column: 0 holds the starts, then come the powers, and then the index."""
        return builder().gep(self.starts, [builder().mul(number, self.rows)])

    def pieces(self, s: Vector) -> Integers:
        """Find the piece of each lane."""
        header, last_row = self.header, Integers(self.rows) - 1
        position = (s - Vector(header.low)) * Vector(header.scale)
        bucket = lower(upper(position, 0), Vector(header.last_bucket)).rounded_down()
        index = self.column(builder().add(self.terms, INTEGER(1)))

        def bisect(left_to_do: ir.Value, piece: Integers) -> list[Integers]:
            stride = Integers(builder().shl(INTEGER(1), left_to_do))
            further = (piece + stride).at_most(last_row)
            return [(s >= gather(self.starts, further)).choose_integers(further, piece)]

        return repeat(self.bisections, bisect, [gather(index, bucket).rounded_down()])[0]

    def sums(self, s: Vector, entry: Callable[[ir.Value], Vector], count: int) -> list[Vector]:
        """Run Horner's rule, given a way to read each lane's `entry` from a column."""
        distance = s - entry(self.starts)

        def add_power(power: ir.Value, *sums: Vector) -> list[Vector]:
            coefficient = entry(self.column(builder().add(power, INTEGER(1))))
            return [a * distance + b for a, b in zip(sums, [coefficient, *sums], strict=False)]

        # The product with 0 passes on a NaN, even if the pieces are constant.
        start = [0 * distance + entry(self.column(self.terms))] + [0 * distance] * (count - 1)
        return repeat(builder().sub(self.terms, INTEGER(1)), add_power, start)


def _read(pointer: ir.Value, index: ir.Value) -> ir.Value:
    return load_constant(builder().gep(pointer, [index]))


def derivatives(constants: Numbers, offset: Operand, s: Operand, count: int) -> tuple[Vector, ...]:
    """Return the first `count` Taylor coefficients at s, of the table at constants[offset:].

    Neighbouring cells mostly lie in one piece, so the last block's piece is tried first.
    """
    table, s = _Table(constants, offset), Vector(s)
    remembered = Variable(INTEGER(0), once=True)
    last = remembered.get()

    def in_last_piece(column: ir.Value) -> Vector:
        return Vector(_read(column, last))

    def search() -> list[Vector]:
        pieces = table.pieces(s)
        # An infinite s lies in the last row, which has no end.
        final = pieces.at_most(Integers(table.rows) - 2)
        remembered.set(builder().extract_element(final.value, LANE_NUMBER(LANES - 1)))
        return table.sums(s, lambda column: gather(column, final), count)

    ends = builder().gep(table.starts, [INTEGER(1)])
    outside = (s < in_last_piece(table.starts)) | (s >= in_last_piece(ends))
    return tuple(either(outside.any(), search, lambda: table.sums(s, in_last_piece, count)))
