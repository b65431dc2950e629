"""Read a table in a compiled stencil. `table_data` lays it out, and has the same sums for NumPy."""

from collections.abc import Callable

from llvmlite import ir

from weakasym.kernels.llvm.blocks import Index, Numbers, Variable
from weakasym.kernels.llvm.lanes import lower, upper
from weakasym.kernels.llvm.vectors import (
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
from weakasym.kernels.maths.table_data import Header
from weakasym.kernels.runtime.layout import LANES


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

    Neighbouring cells mostly lie in one piece. So the last block's piece is tried first, then that
    with its two neighbours, and only then a search.
    """
    table, s = _Table(constants, offset), Vector(s)
    remembered = Variable(INTEGER(0), once=True)
    last = Index(remembered.get())

    def at(column: ir.Value, piece: Index) -> Vector:
        return Vector(_read(column, piece.value))

    def is_outside(first: Index, final: Index) -> ir.Value:
        return ((s < at(table.starts, first)) | (s >= at(table.starts, final + 1))).any()

    def remember(pieces: Integers) -> None:
        remembered.set(builder().extract_element(pieces.value, LANE_NUMBER(LANES - 1)))

    def search() -> list[Vector]:
        # An infinite s lies in the last row, which has no end.
        pieces = table.pieces(s).at_most(Integers(table.rows) - 2)
        remember(pieces)
        return table.sums(s, lambda column: gather(column, pieces), count)

    def among_three(middle: Index) -> list[Vector]:
        before, after = s < at(table.starts, middle), s >= at(table.starts, middle + 1)
        pieces = Integers(middle.value)
        remember(before.choose_integers(pieces - 1, after.choose_integers(pieces + 1, pieces)))

        def entry(column: ir.Value) -> Vector:
            others = after.choose(at(column, middle + 1), at(column, middle))
            return before.choose(at(column, middle - 1), others)

        return table.sums(s, entry, count)

    def further() -> list[Vector]:
        middle = last.at_least(1).at_most(Index(table.rows) - 3)
        return either(is_outside(middle - 1, middle + 1), search, lambda: among_three(middle))

    def in_last() -> list[Vector]:
        return table.sums(s, lambda column: at(column, last), count)

    return tuple(either(is_outside(last, last), further, in_last))
