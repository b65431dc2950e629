"""A compiled loop's links to the outside: its arguments, and the printed functions."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

_POINTER = types.CPointer(types.float64)
_BYTE, _INT, _SIZE = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_BYTES = _BYTE.as_pointer()
# Py_buffer and its request flags, from Python's stable C interface.
_BUFFER = ir.LiteralStructType(
    [_BYTES, _BYTES, _SIZE, _SIZE, _INT, _INT, _BYTES, *[_SIZE.as_pointer()] * 3, _BYTES]
)
_CONTIGUOUS_WITH_FORMAT = 0x3C
# The letters that a buffer's format may have, for NumPy's floats, integers and booleans.
_FORMATS = {"f": "d", "i": "ilq", "b": "?"}


def _call_address(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call a function with a tuple of integers, of which the unsigned ones are pointers.

    Calling by address lets one compiled time loop serve every stencil.
    """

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


def _call_from_python(typing_context: Any, function: Any, arguments: Any, kind: Any) -> Any:
    """Read a Python tuple of the type `kind`, and call a function with it, without the GIL.

    Numba's own wrapper does this too, but needs Numba in the process that runs it.
    """
    typed = function.get_call_type(typing_context, tuple(kind.instance_type), {})

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        whole = builder.inttoptr(values[1], python.pyobj)
        passed = cgutils.unpack_tuple(builder, _read(python, kind.instance_type, whole))
        thread = python.save_thread()
        result = context.get_function(function, typed)(builder, passed)
        python.restore_thread(thread)
        return result

    return typed.return_type(function, arguments, kind), generate


def _read(python: Any, kind: Any, value: Any) -> Any:
    """Turn a Python object into a value of a Numba type, or return with Python's error set."""
    context, builder = python.context, python.builder
    if isinstance(kind, types.BaseTuple):
        parts = [_read(python, part, python.tuple_getitem(value, i)) for i, part in enumerate(kind)]
        return context.make_tuple(builder, kind, parts)
    if isinstance(kind, types.Array):
        return _read_array(python, kind, value)
    # An address has fewer bits than a float holds.
    number = python.float_as_double(value)
    _return_if(python, python.c_api_error())
    return context.cast(builder, number, types.float64, kind)


def _read_array(python: Any, kind: Any, value: Any) -> Any:
    context, builder = python.context, python.builder
    view, flags = cgutils.alloca_once(builder, _BUFFER), _INT(_CONTIGUOUS_WITH_FORMAT)
    get = ir.FunctionType(_INT, [python.pyobj, view.type, _INT])
    get = cgutils.get_or_insert_function(builder.module, get, "PyObject_GetBuffer")
    _return_if(python, cgutils.is_not_null(builder, builder.call(get, [value, view, flags])))
    data, _, _, size, _, ndim, letter, shape, *_ = cgutils.unpack_tuple(builder, builder.load(view))
    dtype = np.dtype(str(kind.dtype))
    is_right = cgutils.false_bit
    for allowed in _FORMATS[dtype.kind]:
        matches = builder.icmp_signed("==", builder.load(letter), _BYTE(ord(allowed)))
        is_right = builder.or_(is_right, matches)
    for found, wanted in ((ndim, kind.ndim), (size, dtype.itemsize)):
        is_right = builder.and_(is_right, builder.icmp_signed("==", found, found.type(wanted)))
    is_wrong = builder.not_(is_right)
    with builder.if_then(is_wrong, likely=False):
        # This sets a TypeError. Numba binds the name PyExc_TypeError in its own way, so code that
        # used that name would crash in a process without Numba.
        refuse = ir.FunctionType(_INT, [])
        builder.call(
            cgutils.get_or_insert_function(builder.module, refuse, "PyErr_BadArgument"), []
        )
    _return_if(python, is_wrong)
    lengths = [builder.load(builder.gep(shape, [_SIZE(axis)])) for axis in range(kind.ndim)]
    strides = [_SIZE(dtype.itemsize)]
    for length in reversed(lengths[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    # The caller's tuple keeps the array alive.
    release = ir.FunctionType(ir.VoidType(), [view.type])
    builder.call(
        cgutils.get_or_insert_function(builder.module, release, "PyBuffer_Release"), [view]
    )
    result = context.make_array(kind)(context, builder)
    populate_array(result, builder.bitcast(data, result.data.type), lengths, strides, size, None)
    return result._getvalue()


def _return_if(python: Any, failed: Any) -> None:
    with python.builder.if_then(failed, likely=False):
        python.context.call_conv.return_exc(python.builder)


call_address: Any = intrinsic(_call_address)
call_from_python: Any = intrinsic(_call_from_python)
