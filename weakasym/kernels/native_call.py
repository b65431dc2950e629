"""The compiled time loop's links to the outside: its arguments, and the printed functions."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

POINTER = types.CPointer(types.float64)
_FLOAT_BYTES = 8


def _call_address(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call a function with a tuple of integers, of which the unsigned ones are pointers.

    Calling by address lets one compiled time loop serve every stencil.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        passed = []
        for index, kind in enumerate(arguments):
            value = builder.extract_value(values[1], index)
            if not kind.signed:
                value = builder.inttoptr(value, context.get_value_type(POINTER))
            passed.append(value)
        function = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), passed)

    return types.void(types.intp, arguments), generate


def _unflattened(typing_context: Any, numbers: Any, kind: Any) -> Any:
    """Read nested tuples of a given type from a list of floats.

    An array stands in the list as its address and its shape.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        index = context.get_value_type(types.intp)
        stream = (builder.load(builder.gep(values[0], [index(i)])) for i in count())
        return _read(context, builder, kind.instance_type, stream)

    return kind.instance_type(numbers, kind), generate


def _read(context: Any, builder: Any, kind: Any, stream: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read(context, builder, k, stream) for k in kind])
    if not isinstance(kind, types.Array):
        return context.cast(builder, next(stream), types.float64, kind)
    address, *shape = (_read(context, builder, types.intp, stream) for _ in range(1 + kind.ndim))
    strides = [context.get_constant(types.intp, _FLOAT_BYTES)]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    result = context.make_array(kind)(context, builder)
    data = builder.inttoptr(address, context.get_value_type(POINTER))
    populate_array(result, data, shape, strides, _FLOAT_BYTES, meminfo=None)
    return result._getvalue()


call_address: Any = intrinsic(_call_address)
unflattened: Any = intrinsic(_unflattened)
