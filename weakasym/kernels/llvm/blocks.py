"""Memory and control flow for compiled stencils.

A printed stencil is run once, with these objects for arguments. Like a `Vector`, each writes the
instructions for what is done to it.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

from llvmlite import ir

from weakasym.kernels.llvm.lanes import lane, with_lane
from weakasym.kernels.llvm.machine_code import ENTRY
from weakasym.kernels.llvm.vectors import (
    DOUBLE,
    DOUBLES,
    INTEGER,
    Operand,
    Vector,
    builder,
    load_constant,
    writing_with,
)
from weakasym.kernels.runtime.layout import LANES, ORDINARY

_POINTER = DOUBLE.as_pointer()
# Cells in a strip: few enough that the buffers of a system fit the first-level cache.
_STRIP = 64


class Index:
    """An integer that is known only when the stencil runs."""

    def __init__(self, value: "ir.Value | Index | int") -> None:
        if isinstance(value, Index):
            value = value.value
        self.value: ir.Value = INTEGER(value) if isinstance(value, int) else value

    def __add__(self, other: "Index | int") -> "Index":
        return Index(builder().add(self.value, Index(other).value))

    def __sub__(self, other: "Index | int") -> "Index":
        return Index(builder().sub(self.value, Index(other).value))

    def at_least(self, bound: int) -> "Index":
        """Return the larger of the two."""
        return Index(builder().select(self.compare("<", bound), INTEGER(bound), self.value))

    def at_most(self, bound: "Index | int") -> "Index":
        """Return the smaller of the two."""
        return Index(builder().select(self.compare(">", bound), Index(bound).value, self.value))

    def compare(self, relation: str, other: "Index | int") -> ir.Value:
        """Return one bit, which is set if the relation holds."""
        return builder().icmp_signed(relation, self.value, Index(other).value)


class Variable:
    """A value that lasts from one turn of a loop to the next. LLVM keeps it in a register.

    It is given its `start` here, or else only `once`, when the stencil is entered.
    """

    def __init__(self, start: ir.Value, once: bool = False) -> None:
        with builder().goto_entry_block():
            self._place = builder().alloca(start.type)
            if once:
                self.set(start)
        if not once:
            self.set(start)

    def get(self) -> ir.Value:
        """Return the present value."""
        return builder().load(self._place)

    def set(self, value: ir.Value) -> None:
        """Replace the value."""
        builder().store(value, self._place)


class Numbers:
    """An array that is read and written one number at a time."""

    def __init__(self, pointer: ir.Value) -> None:
        self.pointer = pointer

    def address(self, index: Index | int) -> ir.Value:
        """Point at an entry."""
        return builder().gep(self.pointer, [Index(index).value])

    def integer(self, index: Index | int) -> Index:
        """Read an entry that holds a whole number."""
        return Index(builder().fptosi(builder().load(self.address(index)), INTEGER))

    def from_offset(self, offset: Operand) -> "Numbers":
        """Return the part that starts at an offset, which is given as a float."""
        return Numbers(self.address(Index(builder().fptosi(lane(offset, INTEGER(0)), INTEGER))))

    def constant(self, index: int) -> Vector:
        """Read an entry that never changes."""
        return Vector(load_constant(self.address(index)))

    def __getitem__(self, index: Index | int) -> Vector:
        return Vector(builder().load(self.address(index)))

    def __setitem__(self, index: Index | int, value: Operand) -> None:
        builder().store(lane(value, INTEGER(0)), self.address(index))


class Row:
    """A row of the workspace. ``row[j]`` is the block of `LANES` cells from cell j on."""

    def __init__(self, numbers: Numbers, first: Index) -> None:
        self._cells = Numbers(numbers.address(first))

    def _address(self, cell: Index) -> ir.Value:
        return builder().bitcast(self._cells.address(cell), DOUBLES.as_pointer())

    def __getitem__(self, cell: Index) -> Vector:
        return Vector(builder().load(self._address(cell), align=8))

    def __setitem__(self, cell: Index, block: Operand) -> None:
        builder().store(Vector(block).value, self._address(cell), align=8)


class Workspace:
    """The rows of the workspace."""

    def __init__(self, pointer: ir.Value, width: ir.Value) -> None:
        self._all, self._width = Numbers(pointer), width

    def __getitem__(self, row: int) -> Numbers:
        return Numbers(self._all.address(Index(builder().mul(INTEGER(row), self._width))))


class History:
    """The blocks that a field had in the last turns. ``history[2]`` is that of two turns ago."""

    def __init__(self, turns: int) -> None:
        self._blocks = [Variable(Vector(0).value) for _ in range(turns)]

    def __getitem__(self, age: int) -> Vector:
        return Vector(self._blocks[age - 1].get())

    def push(self, block: Operand) -> None:
        """End a turn."""
        values = [Vector(block).value, *(older.get() for older in self._blocks[:-1])]
        for variable, value in zip(self._blocks, values, strict=True):
            variable.set(value)


class Buffer:
    """A field's values in the present strip, and in so many `turns` before it.

    In the first strip, the field's pass leaves out the first `lag` blocks.
    """

    def __init__(self, turns: int, lag: int) -> None:
        self._kept = LANES * turns
        memory = builder().alloca(ir.ArrayType(DOUBLES, turns + _STRIP // LANES))
        self._row = Row(Numbers(builder().bitcast(memory, _POINTER)), Index(self._kept))
        # What lies on the stack would mostly read as subnormal numbers, which are slow.
        if turns and LANES * lag <= _STRIP:
            self._row[Index(LANES * (lag - 1))] = 0.0

    def __getitem__(self, cell: Index) -> Vector:
        return self._row[cell]

    def __setitem__(self, cell: Index, block: Operand) -> None:
        self._row[cell] = block

    def carry_over(self) -> None:
        """End a strip."""
        for cell in range(-self._kept, 0, LANES):
            self._row[Index(cell)] = self._row[Index(_STRIP + cell)]


@contextmanager
def _as_long_as(test: Callable[[], ir.Value], weights: Sequence[int]) -> Iterator[None]:
    """Write a loop. The `weights` say how often it is expected to go on, and to end."""
    head, body, after = (builder().append_basic_block() for _ in range(3))
    builder().branch(head)
    builder().position_at_end(head)
    builder().cbranch(test(), body, after).set_weights(weights)
    builder().position_at_end(body)
    yield
    builder().branch(head)
    builder().position_at_end(after)


def each_block(start: Index | int, stop: Index, size: int = LANES) -> Iterator[Index]:
    """Stand for ``range(start, stop, size)``. The body of the loop is written once."""
    cell = Variable(Index(start).value)
    with _as_long_as(lambda: Index(cell.get()).compare("<", stop), weights=(100, 1)):
        yield Index(cell.get())
        cell.set((Index(cell.get()) + size).value)


def each_strip(start: int, stop: Index) -> Iterator[tuple[Index, Index]]:
    """Cut a range of cells into strips, and give the first cell and the length of each."""
    for first in each_block(start, stop, _STRIP):
        yield first, (stop - first).at_most(_STRIP)


def if_equal(index: Index, number: int) -> AbstractContextManager[None]:
    """Stand for ``if index == number``."""
    return builder().if_then(index.compare("==", number))


class Marks:
    """Walks along the marked faces of a window, as the blocks go by."""

    def __init__(self, cells: Numbers, tasks: Numbers, *flux_rows: Numbers) -> None:
        self._cells, self._tasks, self._flux_rows = cells, tasks, flux_rows
        self._slot, self._next_cell = Variable(INTEGER(0)), Variable(cells.integer(0).value)

    def exchange(self, start: Index, *fluxes: Operand) -> list[Vector]:
        """Put the special fluxes in, and read all out, at the marked faces of a block.

        Few blocks have any, so the others pay one comparison.
        """
        blocks = [Variable(Vector(flux).value) for flux in fluxes]

        def place() -> Index:
            return Index(self._next_cell.get()) - start

        with _as_long_as(lambda: place().compare("<", LANES), weights=(1, 1000)):
            slot = Index(self._slot.get())
            for block, row in zip(blocks, self._flux_rows, strict=True):
                with builder().if_then(self._tasks.integer(slot).compare("!=", ORDINARY)):
                    block.set(with_lane(Vector(block.get()), place().value, row[slot]).value)
                row[slot] = Vector(lane(Vector(block.get()), place().value))
            self._slot.set((slot + 1).value)
            self._next_cell.set(self._cells.integer(slot + 1).value)
        return [Vector(block.get()) for block in blocks]


def translate(function: Callable[..., None], indices: int, arrays: int) -> str:
    """Run a printed function, and return it in LLVM's language.

    It takes the workspace, then so many `indices`, and then so many `arrays`. In machine code the
    workspace is two arguments, its address and its width.
    """
    kinds = [_POINTER, INTEGER, *[INTEGER] * indices, *[_POINTER] * arrays]
    module = ir.Module()
    written = ir.Function(module, ir.FunctionType(ir.VoidType(), kinds), ENTRY)
    written.attributes.add("nounwind")
    pointer, width, *rest = written.args
    with writing_with(ir.IRBuilder(written.append_basic_block())):
        function(
            Workspace(pointer, width), *map(Index, rest[:indices]), *map(Numbers, rest[indices:])
        )
        builder().ret_void()
    return str(module)
