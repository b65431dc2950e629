"""The functions, constants and comparisons that a formula may use."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np
import sympy

from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import (
    SMOOTH_FUNCTIONS,
    Expr,
    Lower,
    Magnitude,
    Upper,
    Where,
    clip,
    is_defined,
    minmod,
    power,
)

Function = Callable[..., Expr]


def _unary(function: Function) -> Function:
    return lambda a: function(a)


def _floor(a: Expr) -> Expr:
    # SymPy would chase an irrational number's digits without end.
    if a.is_number and not a.is_Rational and is_defined(a):
        return sympy.Integer(math.floor(np.clip(evaluate(a, {}), -1e308, 1e308)))
    return sympy.floor(a)


def modulo(a: Expr, b: Expr) -> Expr:
    """Return a mod b, with the sign of b."""
    return a - b * _floor(a / b)


def _step(a: Expr, at_zero: Expr = sympy.S.Half) -> Expr:
    return Where(a, 1, Where(-a, 0, at_zero))


FUNCTIONS: dict[str, Function] = {
    **{name: _unary(f) for f, n in SMOOTH_FUNCTIONS.items() for name in (n, str(f))},
    **dict.fromkeys(("abs", "Abs", "absolute", "fabs"), lambda a: Magnitude(a)),
    **dict.fromkeys(("min", "Min", "minimum"), lambda a, b, *c: reduce(Lower, (a, b, *c))),
    **dict.fromkeys(("max", "Max", "maximum"), lambda a, b, *c: reduce(Upper, (a, b, *c))),
    **dict.fromkeys(("heaviside", "Heaviside"), _step),
    **dict.fromkeys(("pow", "power"), power),
    "ln": lambda a: sympy.log(a),
    "log10": lambda a: sympy.log(a) / sympy.log(10),
    "sqrt": lambda a: power(a, sympy.S.Half),
    "sign": lambda a: Where(a, 1, Where(-a, -1, 0)),
    "floor": _floor,
    "mod": modulo,
    "where": lambda test, a, b: Where(test, a, b),
    "clip": clip,
    "minmod": lambda a, b: minmod(a, b),
    "maxmod": lambda a, b: Upper(Upper(a, b), 0) + Lower(Lower(a, b), 0),
}

CONSTANTS = {"pi": sympy.pi, "π": sympy.pi, "e": sympy.E}

# A condition is 1 where it holds and 0 elsewhere, so "and" is a product.
COMPARISONS: dict[str, Function] = {
    ">": lambda a, b: Where(a - b, 1, 0),
    "<": lambda a, b: Where(b - a, 1, 0),
    ">=": lambda a, b: Where(b - a, 0, 1),
    "<=": lambda a, b: Where(a - b, 0, 1),
    "==": lambda a, b: Where(Magnitude(a - b), 0, 1),
    "!=": lambda a, b: Where(Magnitude(a - b), 1, 0),
}
