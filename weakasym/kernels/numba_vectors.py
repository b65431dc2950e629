"""Teach Numba the type `Vector`, and let it call the functions that work on one."""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from weakasym.kernels.vectors import DOUBLES, Vector, writing_with

Function = TypeVar("Function", bound=Callable[..., Any])


class _VectorType(types.Type):
    pass


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, DOUBLES)


VECTOR, FLOAT, NOTHING = _VectorType("vector"), types.float64, types.void


def _lowering(function: Callable[..., Any]) -> Callable[..., Any]:
    def argument(kind: Any, value: Any) -> Any:
        if isinstance(kind, types.IntegerLiteral):
            return kind.literal_value
        return Vector(value) if kind in (VECTOR, FLOAT) else value

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with writing_with(builder):
            result = function(*map(argument, signature.args, values))
        if result is None:
            return context.get_dummy_value()
        if isinstance(result, tuple):
            return context.make_tuple(builder, signature.return_type, [v.value for v in result])
        return result.value if isinstance(result, Vector) else result

    return lower


def in_stencils(result: Any = VECTOR) -> Callable[[Function], Function]:
    """Let compiled code call a function of vectors, which returns the type `result`."""

    def register(function: Function) -> Function:
        class Typing(AbstractTemplate):
            key, prefer_literal = function, True

            def generic(self, arguments: Any, keywords: Any) -> Any:
                if result is None:
                    return types.UniTuple(VECTOR, arguments[-1].literal_value)(*arguments)
                return result(*arguments)

        infer_global(function, types.Function(Typing))
        lower_builtin(function, types.VarArg(types.Any))(_lowering(function))
        return function

    return register


def _extend(operation: Callable[..., Any], *signatures: tuple[Any, ...]) -> None:
    @infer_global(operation)
    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            return VECTOR(*arguments) if arguments in signatures else None

    for signature in signatures:
        lower_builtin(operation, *signature)(_lowering(operation))


for _operation in (operator.add, operator.sub, operator.mul, operator.truediv):
    _extend(_operation, (VECTOR, VECTOR), (VECTOR, FLOAT), (FLOAT, VECTOR))
for _function in (operator.neg, abs):
    _extend(_function, (VECTOR,))
