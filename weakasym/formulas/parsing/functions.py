"""The functions, constants and comparisons that a formula may use."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np
import sympy

from weakasym.formulas.nodes import (
    SMOOTH_FUNCTIONS,
    Delta,
    Expr,
    Lower,
    Magnitude,
    Partial,
    Upper,
    Where,
    clip,
    is_defined,
    minmod,
    power,
)
from weakasym.formulas.precise import precisely

Function = Callable[..., Expr]
_HIGHEST_ORDER = 4
_DIGITS = 40


def _unary(function: Function) -> Function:
    """Give a SymPy function a signature, from which the parser learns its number of arguments."""
    return lambda a: function(a)


def _floor(a: Expr) -> Expr:
    # SymPy would chase an irrational number's digits without end, and in floats log10(1000) < 3.
    if a.is_number and not a.is_Rational and is_defined(a):
        return sympy.Integer(math.floor(np.nan_to_num(float(precisely(a, {}, _DIGITS)))))
    return sympy.floor(a)


def modulo(a: Expr, b: Expr) -> Expr:
    """Return a mod b, with the sign of b."""
    return a - b * _floor(a / b)


def _step(a: Expr, at_zero: Expr = sympy.S.Half) -> Expr:
    return Where(a, 1, Where(-a, 0, at_zero))


def _asinh(a: Expr) -> Expr:
    # The usual log(a + sqrt(a^2 + 1)) would cancel for a below 0.
    size = sympy.log(Magnitude(a) + power(a * a + 1, sympy.S.Half))
    return Where(a, size, -size)


def _diff(formula: Expr, first: Expr, *others: Expr) -> Expr:
    """Read ``diff(f, u)``, ``diff(f, u, 2)`` and ``diff(f, u, x)``."""
    variables = [first]
    for item in others:
        is_order = item.is_Integer and 1 <= item <= _HIGHEST_ORDER
        variables += variables[-1:] * (item - 1) if is_order else [item]
    return reduce(Partial, variables, formula)


def is_condition(value: Expr) -> bool:
    """Tell whether `value` is a comparison or a product of them, and so is 1 or 0."""
    return all(
        isinstance(part, Where) and part.args[1:] in ((1, 0), (0, 1))
        for part in sympy.Mul.make_args(value)
    )


FUNCTIONS: dict[str, Function] = {
    **{str(function): _unary(function) for function in SMOOTH_FUNCTIONS},
    **{numpy_name: _unary(function) for function, numpy_name in SMOOTH_FUNCTIONS.items()},
    **dict.fromkeys(("abs", "Abs", "absolute", "fabs"), _unary(Magnitude)),
    **dict.fromkeys(("min", "Min", "minimum"), lambda a, b, *c: reduce(Lower, (a, b, *c))),
    **dict.fromkeys(("max", "Max", "maximum"), lambda a, b, *c: reduce(Upper, (a, b, *c))),
    **dict.fromkeys(("heaviside", "Heaviside"), _step),
    **dict.fromkeys(("pow", "power"), power),
    "ln": _unary(sympy.log),
    "log10": lambda a: sympy.log(a) / sympy.log(10),
    "sqrt": lambda a: power(a, sympy.S.Half),
    "sign": lambda a: Where(a, 1, Where(-a, -1, 0)),
    "floor": _floor,
    "mod": modulo,
    "where": lambda test, a, b: Where(test, a, b),
    "clip": clip,
    "minmod": minmod,
    "maxmod": lambda a, b: Upper(Upper(a, b), 0) + Lower(Lower(a, b), 0),
}

# These count as functions only where they are called, so a variable may have such a name.
RARER_FUNCTIONS: dict[str, Function] = {
    "sec": lambda a: 1 / sympy.cos(a),
    "csc": lambda a: 1 / sympy.sin(a),
    "cot": lambda a: sympy.cos(a) / sympy.sin(a),
    "sech": lambda a: 1 / sympy.cosh(a),
    "csch": lambda a: 1 / sympy.sinh(a),
    "coth": lambda a: 1 / sympy.tanh(a),
    **dict.fromkeys(("asinh", "arcsinh"), _asinh),
    **dict.fromkeys(("acosh", "arccosh"), lambda a: sympy.log(a + power(a * a - 1, sympy.S.Half))),
    **dict.fromkeys(("atanh", "arctanh"), lambda a: sympy.log((1 + a) / (1 - a)) / 2),
    "erfc": lambda a: 1 - sympy.erf(a),
    "log2": lambda a: sympy.log(a) / sympy.log(2),
    "cbrt": lambda a: FUNCTIONS["sign"](a) * power(Magnitude(a), sympy.Rational(1, 3)),
    "hypot": lambda a, b: power(a * a + b * b, sympy.S.Half),
    "sgn": FUNCTIONS["sign"],
    "heavisidetheta": _step,
    "unitstep": lambda a: Where(-a, 0, 1),
    "boole": lambda test: Where(test, 1, 0),
    **dict.fromkeys(("ceil", "ceiling"), lambda a: -_floor(-a)),
    **dict.fromkeys(("ifelse", "if_else", "if", "iif"), FUNCTIONS["where"]),
    **dict.fromkeys(("pmin", "fmin"), FUNCTIONS["min"]),
    **dict.fromkeys(("pmax", "fmax"), FUNCTIONS["max"]),
    "clamp": clip,
    "diff": _diff,
    **dict.fromkeys(("delta", "δ", "dirac", "DiracDelta"), _unary(Delta)),
}

CONSTANTS = {**dict.fromkeys(("pi", "π", "Pi", "PI", "M_PI"), sympy.pi), "e": sympy.E}

# A condition is 1 where it holds and 0 elsewhere, so "and" is a product.
COMPARISONS: dict[str, Function] = {
    ">": lambda a, b: Where(a - b, 1, 0),
    "<": lambda a, b: Where(b - a, 1, 0),
    ">=": lambda a, b: Where(b - a, 0, 1),
    "<=": lambda a, b: Where(a - b, 0, 1),
    "==": lambda a, b: Where(Magnitude(a - b), 0, 1),
    "!=": lambda a, b: Where(Magnitude(a - b), 1, 0),
}
