"""The functions, constants and comparisons that a formula may use."""

from collections.abc import Callable
from functools import reduce

import sympy

from weakasym.formulas.nodes import (
    SMOOTH_FUNCTIONS,
    Expr,
    Lower,
    Magnitude,
    Upper,
    Where,
    minmod,
    power,
)

Function = Callable[..., Expr]


def modulo(a: Expr, b: Expr) -> Expr:
    """Return a mod b, with the sign of b."""
    return a - b * sympy.floor(a / b)


def _step(a: Expr, at_zero: Expr = sympy.S.Half) -> Expr:
    return Where(a, 1, Where(-a, 0, at_zero))


FUNCTIONS: dict[str, Function] = {
    **{name: (lambda a, f=f: f(a)) for f, n in SMOOTH_FUNCTIONS.items() for name in (n, str(f))},
    **dict.fromkeys(("abs", "Abs", "absolute", "fabs"), lambda a: Magnitude(a)),
    **dict.fromkeys(("min", "Min", "minimum"), lambda a, b, *c: reduce(Lower, (a, b, *c))),
    **dict.fromkeys(("max", "Max", "maximum"), lambda a, b, *c: reduce(Upper, (a, b, *c))),
    **dict.fromkeys(("heaviside", "Heaviside"), _step),
    **dict.fromkeys(("pow", "power"), power),
    "ln": lambda a: sympy.log(a),
    "log10": lambda a: sympy.log(a) / sympy.log(10),
    "sqrt": lambda a: power(a, sympy.S.Half),
    "sign": lambda a: Where(a, 1, Where(-a, -1, 0)),
    "floor": lambda a: sympy.floor(a),
    "mod": modulo,
    "where": lambda test, a, b: Where(test, a, b),
    "clip": lambda a, low, high: Lower(Upper(a, low), high),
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
