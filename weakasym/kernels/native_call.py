"""Call a generated function by its address, so that one compiled time loop serves them all."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_POINTER = types.CPointer(types.float64)
# The workspace and its width, the first cell, the number of cells, the constants and the inputs.
STENCIL = types.void(_POINTER, types.intp, types.intp, types.intp, _POINTER, _POINTER)
# The workspace and its width, the task, three columns, the constants, the inputs and the face.
FACE_FUNCTION = types.void(_POINTER, *[types.intp] * 5, _POINTER, _POINTER, _POINTER)


def _call_address(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call a function with a tuple of integers, of which the unsigned ones are pointers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        passed = []
        for index, kind in enumerate(arguments):
            value = builder.extract_value(values[1], index)
            if not kind.signed:
                value = builder.inttoptr(value, context.get_value_type(_POINTER))
            passed.append(value)
        function = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), passed)

    return types.void(types.intp, arguments), generate


call_address: Any = intrinsic(_call_address)
