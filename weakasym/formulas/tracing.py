"""Find the expression that a Python function computes, by calling it with stand-ins."""

import operator
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import sympy

from weakasym.formulas.arguments import BoundFunction
from weakasym.formulas.from_sympy import from_sympy
from weakasym.formulas.functions import COMPARISONS, FUNCTIONS, Function, modulo
from weakasym.formulas.nodes import Expr, Upper, Where, power, variable
from weakasym.formulas.opaque import Call, Opaque

_ARITHMETIC: dict[tuple[str, str], Function] = {
    ("add", "add"): operator.add,
    ("sub", "subtract"): operator.sub,
    ("mul", "multiply"): operator.mul,
    ("truediv", "divide"): operator.truediv,
    ("pow", "power"): power,
    ("mod", "remainder"): modulo,
    ("and", "logical_and"): lambda a, b: _truth(a) * _truth(b),
    ("or", "logical_or"): lambda a, b: Upper(_truth(a), _truth(b)),
    ("neg", "negative"): operator.neg,
    ("abs", "absolute"): FUNCTIONS["abs"],
    ("invert", "logical_not"): lambda a: 1 - _truth(a),
}
_RELATIONS = {
    ("gt", "greater"): COMPARISONS[">"],
    ("lt", "less"): COMPARISONS["<"],
    ("ge", "greater_equal"): COMPARISONS[">="],
    ("le", "less_equal"): COMPARISONS["<="],
    ("eq", "equal"): COMPARISONS["=="],
    ("ne", "not_equal"): COMPARISONS["!="],
}
_NUMPY: dict[str, Function] = {
    **{name: FUNCTIONS[name] for name in FUNCTIONS.keys() - {"min", "max"}},
    **{name: build for (_, name), build in (_ARITHMETIC | _RELATIONS).items()},
    "where": lambda test, a, b: Where(_truth(test), a, b),
    "square": lambda a: a * a,
    "ones_like": lambda a: sympy.S.One,
    "zeros_like": lambda a: sympy.S.Zero,
}


def _truth(value: Expr) -> Expr:
    is_condition = all(
        isinstance(part, Where) and part.args[1:] in ((1, 0), (0, 1))
        for part in sympy.Mul.make_args(value)
    )
    return value if is_condition else COMPARISONS["!="](value, 0)


class _Tracer:
    """Acts as a number under arithmetic and NumPy calls, and refuses everything else."""

    def __init__(self, expression: Expr) -> None:
        self._expression = expression

    def _sympy_(self) -> Expr:
        return self._expression

    def trace_through(self, function: Callable[[Expr], Expr]) -> "_Tracer":
        return _Tracer(function(self._expression))

    def __bool__(self) -> bool:
        raise TypeError("a Python branch cannot be traced")

    def __array__(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("an array operation cannot be traced")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        return _apply(_NUMPY[ufunc.__name__], inputs)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        return NotImplemented if options else _apply(_NUMPY[function.__name__], inputs)


def _apply(build: Function, operands: Sequence[Any]) -> _Tracer:
    return _Tracer(build(*map(_expression_of, operands)))


def _expression_of(value: Any) -> Expr:
    return from_sympy(sympy.sympify(value, strict=True))


for (_name, _), _build in (_ARITHMETIC | _RELATIONS).items():
    setattr(_Tracer, f"__{_name}__", lambda *operands, build=_build: _apply(build, operands))
for (_name, _), _build in _ARITHMETIC.items():
    setattr(_Tracer, f"__r{_name}__", lambda a, b, build=_build: _apply(build, (b, a)))


def trace(function: BoundFunction) -> Expr:
    """Return the expression of `function`, or a `Call` to it if it cannot be traced."""
    symbols = [variable(name) for name in function.variables]
    try:
        with warnings.catch_warnings(action="ignore"):
            return _expression_of(function(*map(_Tracer, symbols)))
    except Exception:
        # Whatever stopped the stand-ins, the function may still work on numbers.
        return Call(Opaque(function), 0, *symbols)
