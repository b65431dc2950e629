"""What each node of an expression means: the one table that every evaluator reads.

The evaluators are `evaluate` on arrays, `precisely` to many digits, the enclosures in `ranges`,
and the printed kernels. They agree wherever a formula is defined, and differ by one rule.

**A root of a negative number** is NaN to `evaluate` and `precisely`, so that the checks on input
see an undefined formula. A kernel takes the root of `clamped_base` in its place, which gives the
root of 0, because round-off puts states a hair outside a domain. Enclosures do as kernels do,
because the proofs are about what runs.

Outside the `domain` of any other function there is no value: it is NaN, in kernels too, and an
enclosure holds only the values inside.
"""

import math
import operator
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.nodes import (
    SMOOTH_FUNCTIONS,
    Across,
    AtCentre,
    Expr,
    Grouped,
    InSeries,
    Lower,
    Magnitude,
    Medium,
    Upper,
    Upwind,
    Where,
)
from weakasym.formulas.python.opaque import Call, Opaque
from weakasym.formulas.roots import Implicit, Root
from weakasym.formulas.tabulated.tables import Lookup

# An exponential is cut off here, far outside the floats, or its exponent could fill the memory.
_LARGEST_EXPONENT = 10**9
_EXPONENTIALS = (sympy.exp, sympy.sinh, sympy.cosh, sympy.tanh, sympy.erf)
ALL_NUMBERS = (-math.inf, math.inf)
_DOMAINS = {sympy.log: (0.0, math.inf), sympy.asin: (-1.0, 1.0), sympy.acos: (-1.0, 1.0)}


class Meaning(NamedTuple):
    """One kind of node.

    Attributes
    ----------
    name
        The name by which kernels know it.
    on_arrays
        Its value, from those of its arguments.
    on_numbers
        The same from an mpmath context and its numbers. Data and Python functions have none.
    stands_for
        The same in other nodes, for a node that only tells a kernel how to work.
    domain
        Where a function of one argument is defined.
    keeps_order
        Whether it rounds nothing, and never falls as an argument rises.
    """

    name: str
    on_arrays: Callable[..., Any]
    on_numbers: Callable[..., Any] | None = None
    stands_for: Callable[..., Expr] | None = None
    domain: tuple[float, float] = ALL_NUMBERS
    keeps_order: bool = False


def _capped(mp: Any, exponent: Any) -> Any:
    return max(mp.mpf(-_LARGEST_EXPONENT), min(exponent, mp.mpf(_LARGEST_EXPONENT)))


def _precise_power(mp: Any, base: Any, exponent: Any) -> Any:
    if base > 0 and abs(exponent) > _LARGEST_EXPONENT:
        return mp.exp(_capped(mp, exponent * mp.log(base)))
    return base**exponent


def _upwind(r: Array, s: Array, rightward: Array, leftward: Array, sonic: Array) -> Array:
    otherwise = np.where(np.maximum(r, s) <= 0, leftward, sonic)
    return np.where(np.minimum(r, s) >= 0, rightward, otherwise)


def _upwind_cases(r: Expr, s: Expr, rightward: Expr, leftward: Expr, sonic: Expr) -> Expr:
    return Where(-Lower(r, s), Where(Upper(r, s), sonic, leftward), rightward)


def _smooth(function: Any, name: str) -> Meaning:
    def on_numbers(mp: Any, a: Any) -> Any:
        return getattr(mp, function.__name__)(_capped(mp, a) if function in _EXPONENTIALS else a)

    on_arrays = np.vectorize(math.erf, otypes=[float]) if name == "erf" else getattr(np, name)
    return Meaning(name, on_arrays, on_numbers, domain=_DOMAINS.get(function, ALL_NUMBERS))


MEANINGS: dict[Any, Meaning] = {
    sympy.Add: Meaning("sum", lambda *a: reduce(operator.add, a), lambda mp, *a: mp.fsum(a)),
    sympy.Mul: Meaning("product", lambda *a: reduce(operator.mul, a), lambda mp, *a: mp.fprod(a)),
    sympy.Pow: Meaning("power", np.power, _precise_power),
    sympy.floor: Meaning("floor", np.floor, lambda mp, a: mp.floor(a), keeps_order=True),
    Lower: Meaning("lower", np.minimum, lambda mp, *a: min(a), keeps_order=True),
    Upper: Meaning("upper", np.maximum, lambda mp, *a: max(a), keeps_order=True),
    Magnitude: Meaning("abs", np.abs, lambda mp, a: abs(a)),
    # Evaluators of one number or interval at a time visit only the branch that is taken.
    Where: Meaning("where", lambda test, a, b: np.where(test > 0, a, b)),
    Upwind: Meaning("upwind", _upwind, stands_for=_upwind_cases),
    Grouped: Meaning("grouped", lambda a: a, stands_for=lambda a: a),
    Medium: Meaning("medium", lambda a: a, stands_for=lambda a: a),
    InSeries: Meaning("in_series", lambda a: a, stands_for=lambda a: a),
    AtCentre: Meaning("centred", lambda a: a, stands_for=lambda a: a),
    Across: Meaning("across", lambda along, place: place, stands_for=lambda along, place: place),
    Root: Meaning("root", Implicit.solve),
    Lookup: Meaning("table", lambda atom, order, a: atom.table.derivative(order, a)),
    Call: Meaning("call", Opaque.apply),
    **{function: _smooth(function, name) for function, name in SMOOTH_FUNCTIONS.items()},
}


def spelled_out(node: Expr) -> Expr:
    """Return what a node `stands_for`, or else the node itself."""
    meaning = MEANINGS.get(node.func)
    return meaning.stands_for(*node.args) if meaning and meaning.stands_for else node


@lru_cache(maxsize=1024)
def clamped_base(base: Expr, exponent: Expr) -> Expr:
    """Return the base that kernels and enclosures raise: at least 0, unless the power is whole."""
    if exponent.is_Integer or _is_clamped(base):
        return base
    if exponent.is_number:
        return Upper(base, 0)
    fraction = Grouped(exponent) - sympy.floor(Grouped(exponent))
    return Upper(Where(fraction, 0, -sympy.oo), base)


def _is_clamped(node: Expr) -> bool:
    """Tell whether the last operation alone shows that a value is not negative."""
    if isinstance(node, Upper):
        return any(part.is_number and part >= 0 for part in node.args)
    return isinstance(node, Magnitude) or bool(node.is_number and node.is_positive)
