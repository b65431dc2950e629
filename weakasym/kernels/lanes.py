"""A Numba type for `LANES` neighbouring values, and the operations that compiled stencils use.

The values live in vector registers, and LLVM splits them up for a processor with narrower ones.
Arithmetic rounds as NumPy's does. A plain number stands for that number in every lane.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import lower_builtin, models, register_model, type_callable

from weakasym.formulas.nodes import SMOOTH_FUNCTIONS
from weakasym.kernels.layout import LANES

_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
_ZERO = _VECTOR([0.0] * LANES)
_MAY_FUSE = ("contract",)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes("lanes")


def _declare(name: str, typer: Callable[..., Any]) -> Any:
    """Add a function to this module that only compiled code can call."""

    def function(*arguments: Any) -> None:
        raise TypeError(f"{name} works only in a compiled stencil.")

    function.__name__ = function.__qualname__ = name
    type_callable(function)(lambda context: typer)
    globals()[name] = function
    return function


def _pick(builder: Any, a: Any, b: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INDEX, LANES)(list(lanes)))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return _pick(builder, first, first, [0] * LANES)


def _implement(operation: Any, count: int, emit: Callable[..., Any]) -> None:
    """Define a named function, or extend one of Python's operators, by `emit(builder, *lanes)`."""
    kinds = list(product((_Lanes, types.Float), repeat=count))
    if isinstance(operation, str):
        operation = _declare(operation, lambda a, b=None, c=None: _LANES)
    else:
        kinds.pop()
        type_callable(operation)(lambda _: lambda a, b=None: _LANES if _LANES in (a, b) else None)
    for arguments in kinds:
        lower_builtin(operation, *arguments)(
            lambda _, builder, __, values: emit(builder, *(_spread(builder, v) for v in values))
        )


def _native(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, [value])

    return emit


def _lane_by_lane(name: str, scalar: Any, count: int) -> None:
    """Define a function through the scalar one of the C library."""
    function = _declare(name, lambda a, b=None: _LANES if _LANES in (a, b) else types.float64)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        call = context.get_function(scalar, types.float64(*[types.float64] * count))
        if signature.return_type != _LANES:
            return call(builder, values)
        result, values = _VECTOR(ir.Undefined), [_spread(builder, value) for value in values]
        for lane in map(_INDEX, range(LANES)):
            value = call(builder, [builder.extract_element(value, lane) for value in values])
            result = builder.insert_element(result, value, lane)
        return result

    lower_builtin(function, *[types.Any] * count)(emit)


def _choose(builder: Any, relation: str, left: Any, right: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.fcmp_ordered(relation, left, right), yes, no)


def _extreme(relation: str, builder: Any, a: Any, b: Any) -> Any:
    return _choose(builder, relation, a, b, a, b)


def _extreme_or_nan(relation: str, builder: Any, a: Any, b: Any) -> Any:
    return _choose(builder, "==", a, a, _extreme(relation, builder, a, b), a)


def _at(builder: Any, w: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(w, [index]), _VECTOR.as_pointer())


_implement(operator.add, 2, partial(ir.IRBuilder.fadd, flags=_MAY_FUSE))
_implement(operator.sub, 2, partial(ir.IRBuilder.fsub, flags=_MAY_FUSE))
_implement(operator.mul, 2, ir.IRBuilder.fmul)
# A product by a power of two is exact, so fusing it with a sum changes no bit. No other may fuse.
_implement("scale", 2, partial(ir.IRBuilder.fmul, flags=_MAY_FUSE))
_implement(operator.truediv, 2, ir.IRBuilder.fdiv)
_implement(operator.neg, 1, ir.IRBuilder.fneg)
_implement(abs, 1, _native("fabs"))
_implement("sqrt", 1, _native("sqrt"))
_implement("floor", 1, _native("floor"))
_implement("spread", 1, lambda builder, a: a)
_implement("lower", 2, partial(_extreme, "<"))
_implement("upper", 2, partial(_extreme, ">"))
_implement("lower_or_nan", 2, partial(_extreme_or_nan, "<"))
_implement("upper_or_nan", 2, partial(_extreme_or_nan, ">"))
_implement("where", 3, lambda builder, test, a, b: _choose(builder, ">", test, _ZERO, a, b))
_lane_by_lane("power", math.pow, 2)
for _name in SMOOTH_FUNCTIONS.values():
    _lane_by_lane(_name, getattr(math, _name.replace("arc", "a")), 1)


@lower_builtin(_declare("load", lambda w, index: _LANES), types.CPointer, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_at(builder, *values), align=8)


@lower_builtin(_declare("store", lambda w, i, a: types.void), types.CPointer, types.Integer, _Lanes)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _at(builder, *values[:2]), align=8)
    return context.get_dummy_value()


def _shift_type(a: Any, b: Any, start: Any) -> Any:
    return _LANES if isinstance(start, types.IntegerLiteral) else None


@lower_builtin(_declare("shift", _shift_type), _Lanes, _Lanes, types.IntegerLiteral)
def _shift(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Lay two blocks end to end, and take `LANES` values from `start` on."""
    start = signature.args[2].literal_value
    return _pick(builder, values[0], values[1], range(start, start + LANES))
