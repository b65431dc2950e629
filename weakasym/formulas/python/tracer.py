"""A stand-in for a number, which records the formula of whatever is done to it."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, Protocol

import numpy as np
import sympy

from weakasym.formulas.nodes import Expr, Where, power
from weakasym.formulas.parsing.from_sympy import from_sympy
from weakasym.formulas.parsing.functions import (
    COMPARISONS,
    FUNCTIONS,
    RARER_FUNCTIONS,
    Function,
    is_condition,
    modulo,
)
from weakasym.formulas.tabulated.tables import table


class Recorder(Protocol):
    """What the tracers of one call of a function share."""

    def record(self, expression: Expr) -> Expr:
        """Return the result of one operation, or raise if the formula grows too costly."""

    def decide(self, condition: Expr) -> bool:
        """Choose the side that a Python ``if`` takes."""


def _method(name: str, reflected: bool = False) -> Callable[..., "Tracer"]:
    """Make an operator of `Tracer` from the NumPy function of that name."""

    def method(*operands: Any) -> "Tracer":
        return operands[0].apply(name, *(reversed(operands) if reflected else operands))

    return method


class Tracer:
    """Acts as a number under arithmetic, comparisons and NumPy's elementwise functions.

    Anything else raises, and the function is then called on real numbers.
    """

    def __init__(self, expression: Expr, recorder: Recorder) -> None:
        self.expression = expression
        self._recorder = recorder

    def apply(self, name: str, *operands: Any) -> "Tracer":
        """Apply NumPy's elementwise function `name`."""
        return self._new(_ELEMENTWISE[name](*map(expression_of, operands)))

    def trace_through(self, function: Callable[[Expr], Expr]) -> "Tracer":
        """Apply a function that takes an expression, such as a table."""
        return self._new(function(self.expression))

    def _new(self, expression: Expr) -> "Tracer":
        return Tracer(self._recorder.record(expression), self._recorder)

    def _sympy_(self) -> Expr:
        return self.expression

    def __bool__(self) -> bool:
        return self._recorder.decide(_truth(self.expression))

    def __array__(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("an array operation cannot be traced")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        return self.apply(ufunc.__name__, *inputs)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        if function.__name__ in _OTHER_FUNCTIONS:
            return self._new(_OTHER_FUNCTIONS[function.__name__](*inputs, **options))
        return NotImplemented if options else self.apply(function.__name__, *inputs)

    def __getitem__(self, mask: "Tracer") -> "Tracer":
        """Select by a mask, as in ``flux[u > 0] = u[u > 0]``, where only the assignment acts."""
        _check_mask(mask)
        return self.copy()

    def __setitem__(self, mask: "Tracer", value: Any) -> None:
        _check_mask(mask)
        self.expression = self.apply("where", mask, value, self).expression

    def copy(self) -> "Tracer":
        """Return a tracer that an assignment to this one does not change."""
        return self._new(self.expression)

    def astype(self, kind: Any) -> "Tracer":
        """Convert to floats, as in ``(x < 0).astype(float)``."""
        if np.dtype(kind) != np.float64 and not is_condition(self.expression):
            raise TypeError("only a conversion to float can be traced")
        return self.copy()

    __iter__ = None  # Python would otherwise iterate with __getitem__.
    __add__, __radd__ = _method("add"), _method("add", reflected=True)
    __sub__, __rsub__ = _method("subtract"), _method("subtract", reflected=True)
    __mul__, __rmul__ = _method("multiply"), _method("multiply", reflected=True)
    __truediv__, __rtruediv__ = _method("divide"), _method("divide", reflected=True)
    __floordiv__, __rfloordiv__ = _method("floor_divide"), _method("floor_divide", reflected=True)
    __mod__, __rmod__ = _method("remainder"), _method("remainder", reflected=True)
    __pow__, __rpow__ = _method("power"), _method("power", reflected=True)
    __and__ = __rand__ = _method("logical_and")
    __or__ = __ror__ = _method("logical_or")
    __invert__, __abs__ = _method("logical_not"), _method("absolute")
    __neg__, __pos__ = _method("negative"), _method("positive")
    __gt__, __ge__ = _method("greater"), _method("greater_equal")
    __lt__, __le__ = _method("less"), _method("less_equal")
    __eq__, __ne__ = _method("equal"), _method("not_equal")  # type: ignore[assignment]


def expression_of(value: Any) -> Expr:
    """Return the formula of a tracer, a number or a SymPy expression."""
    if isinstance(value, Tracer):
        return value.expression
    if getattr(value, "shape", None) == ():
        value = value.item()  # One of NumPy's scalars.
    return from_sympy(sympy.sympify(value, strict=True))


def _truth(value: Expr) -> Expr:
    """Return 1 where Python takes `value` as true, and 0 elsewhere."""
    return value if is_condition(value) else COMPARISONS["!="](value, 0)


def _check_mask(mask: Any) -> None:
    if not (isinstance(mask, Tracer) and is_condition(mask.expression)):
        raise TypeError("only a condition can index a tracer")


def _where(condition: Any, chosen: Any, otherwise: Any) -> Expr:
    return Where(_truth(expression_of(condition)), expression_of(chosen), expression_of(otherwise))


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Expr:
    value = table(xp, fp)(x.expression)
    if left is not None:
        value = _where(x < min(xp), left, value)
    if right is not None:
        value = _where(x > max(xp), right, value)
    return value


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Expr:
    value = expression_of(default)
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        value = _where(condition, choice, value)
    return value


def _piecewise(x: Any, condlist: Any, funclist: Any) -> Expr:
    conditions = [condlist] if isinstance(condlist, Tracer) else list(condlist)
    pieces = [piece(x) if callable(piece) else piece for piece in funclist]
    default = pieces.pop() if len(pieces) > len(conditions) else 0
    # Of two conditions that hold, the later counts here, and the earlier in np.select.
    return _select(conditions[::-1], pieces[::-1], default)


def _clip(a: Any, a_min: Any = None, a_max: Any = None) -> Expr:
    value = expression_of(a)
    if _is_bound(a_min):
        value = FUNCTIONS["max"](value, expression_of(a_min))
    if _is_bound(a_max):
        value = FUNCTIONS["min"](value, expression_of(a_max))
    return value


def _is_bound(limit: Any) -> bool:
    return isinstance(limit, Tracer) or limit not in (None, -np.inf, np.inf)


def _polyval(p: Any, x: Any) -> Expr:
    return reduce(lambda value, term: value * x.expression + expression_of(term), p, sympy.S.Zero)


_ELEMENTWISE: dict[str, Function] = {
    # np.min and np.max reduce an array; the elementwise ones are np.minimum and np.maximum.
    **{name: build for name, build in FUNCTIONS.items() if name not in ("min", "max")},
    **RARER_FUNCTIONS,
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": lambda a, b: FUNCTIONS["floor"](a / b),
    "remainder": modulo,
    "float_power": power,
    "negative": operator.neg,
    "positive": operator.pos,
    "logical_and": lambda a, b: _truth(a) * _truth(b),
    "logical_or": lambda a, b: Where(_truth(a) + _truth(b), 1, 0),
    "logical_not": lambda a: Where(_truth(a), 0, 1),
    "greater": COMPARISONS[">"],
    "greater_equal": COMPARISONS[">="],
    "less": COMPARISONS["<"],
    "less_equal": COMPARISONS["<="],
    "equal": COMPARISONS["=="],
    "not_equal": COMPARISONS["!="],
    "where": _where,
    "square": lambda a: a * a,
}
_OTHER_FUNCTIONS: dict[str, Function] = {
    "interp": _interp,
    "select": _select,
    "piecewise": _piecewise,
    "clip": _clip,
    "polyval": _polyval,
    "zeros_like": lambda a, dtype=float: sympy.S.Zero,
    "ones_like": lambda a, dtype=float: sympy.S.One,
    "full_like": lambda a, fill_value, dtype=float: expression_of(fill_value),
}
