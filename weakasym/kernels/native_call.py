"""Call a compiled stencil by its address, so that one compiled time loop serves every stencil."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_POINTER = types.CPointer(types.float64)
# The workspace and its width, the first cell, the number of cells, the time, the constants, and
# dt/ε for this stage.
STENCIL = types.void(_POINTER, *[types.intp] * 3, types.float64, _POINTER, types.float64)


def _call_stencil(
    context: Any, address: Any, w: Any, width: Any, first: Any, n: Any, t: Any, c: Any, weight: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kinds = [context.get_value_type(kind) for kind in STENCIL.args]
        function = builder.inttoptr(values[0], ir.FunctionType(ir.VoidType(), kinds).as_pointer())
        w, c = (builder.inttoptr(value, kinds[0]) for value in (values[1], values[-2]))
        builder.call(function, [w, *values[2:-2], c, values[-1]])

    arguments = (types.uintp if kind == _POINTER else kind for kind in STENCIL.args)
    return types.void(types.intp, *arguments), generate


call_stencil: Any = intrinsic(_call_stencil)
