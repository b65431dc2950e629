"""Transpose a square of eight by eight values in registers, for a compiled loop."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

SIDE = 8
_ROW = ir.VectorType(ir.DoubleType(), SIDE)
_INT, _BYTES = ir.IntType(32), ir.IntType(8).as_pointer()
# The arguments of LLVM's prefetch: for reading, into the second-level cache, of data.
_READ, _SECOND_LEVEL, _DATA = _INT(0), _INT(2), _INT(1)


def _transpose_square(
    typing_context: Any, source: Any, source_stride: Any, target: Any, target_stride: Any
) -> Any:
    """Take the addresses of the first rows, and the bytes from one row to the next."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def row(start: Any, stride: Any, index: int) -> Any:
            address = builder.add(start, builder.mul(stride, stride.type(index)))
            return builder.inttoptr(address, _ROW.as_pointer())

        square = [builder.load(row(values[0], values[1], i), align=8) for i in range(SIDE)]
        # Exchange the blocks beside the diagonal: of single values, then of pairs, then of fours.
        for size in (1, 2, 4):
            upper = [SIDE + j - size if j & size else j for j in range(SIDE)]
            lower = [SIDE + j if j & size else j + size for j in range(SIDE)]
            for i in (i for i in range(SIDE) if not i & size):
                pair = square[i], square[i + size]
                square[i], square[i + size] = (
                    builder.shuffle_vector(*pair, ir.Constant(ir.VectorType(_INT, SIDE), lanes))
                    for lanes in (upper, lower)
                )
        for index, vector in enumerate(square):
            builder.store(vector, row(values[2], values[3], index), align=8)

    return types.void(types.intp, types.intp, types.intp, types.intp), generate


def _prefetch(typing_context: Any, address: Any) -> Any:
    """Ask for the memory at an address. It need not be valid."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [_BYTES, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.inttoptr(values[0], _BYTES), _READ, _SECOND_LEVEL, _DATA])

    return types.void(types.intp), generate


transpose_square: Any = intrinsic(_transpose_square)
prefetch: Any = intrinsic(_prefetch)
