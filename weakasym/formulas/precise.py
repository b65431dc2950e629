"""Evaluate an expression to many digits, without touching mpmath's global precision."""

import threading
from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np
import sympy

from weakasym.formulas.nodes import SMOOTH_FUNCTIONS, Expr, Lower, Magnitude, Upper, Where
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.tabulated.tables import Lookup

# mpmath's functions raise their context's precision while they work, so threads share none.
_PER_THREAD = threading.local()
# An exponential is cut off here, far outside the floats, or its exponent could fill the memory.
_LARGEST_EXPONENT = 10**9
_GROWING = (sympy.exp, sympy.sinh, sympy.cosh, sympy.tanh, sympy.erf)
_CHOICES = {Lower: min, Upper: max, sympy.Min: min, sympy.Max: max}


def context(digits: int) -> Any:
    """Return this thread's own mpmath context with that many digits."""
    contexts = vars(_PER_THREAD)
    if str(digits) not in contexts:
        contexts[str(digits)] = mpmath.MPContext()
        contexts[str(digits)].dps = digits
    return contexts[str(digits)]


def precisely(expression: Expr, values: Mapping[Any, Any], digits: int) -> Any:
    """Return the value as an mpmath number; NaN where it is undefined or not real.

    Tables and Python functions are evaluated in floats.
    """
    mp = context(digits)
    known = {
        symbol: mp.convert(v) for symbol, v in values.items() if not isinstance(v, sympy.Basic)
    }

    def visit(node: Expr) -> Any:
        if node not in known:
            try:
                value = compute(node)
            except (ZeroDivisionError, ValueError):
                value = mp.nan
            known[node] = mp.nan if value.imag else value.real
        return known[node]

    def compute(node: Expr) -> Any:
        if node in values:
            return visit(values[node])
        if isinstance(node, Where):
            return visit(node.args[1] if visit(node.args[0]) > 0 else node.args[2])
        if isinstance(node, Lookup):
            atom, order, argument = node.args
            table = values.get(atom, atom).table
            return mp.mpf(float(table.derivative(int(order), float(visit(argument)))))
        if isinstance(node, Call):
            opaque, order, *arguments = node.args
            # Call it on arrays as kernels do: a lone NumPy number can be divided by 0.
            pairs = (np.full(2, float(visit(argument))) for argument in arguments)
            with np.errstate(all="ignore"):
                return mp.mpf(float(opaque.apply(int(order), *pairs)[0]))
        if node.is_Atom or isinstance(node, sympy.CRootOf):
            return _constant(mp, node)
        return _apply(mp, node, [visit(part) for part in node.args])

    return visit(expression)


def _constant(mp: Any, node: Expr) -> Any:
    if isinstance(node, sympy.CRootOf):
        return _constant(mp, node.eval_rational(n=mp.dps))
    if node.is_Rational:
        return mp.mpf(node.p) / node.q
    if node.is_Float:
        return mp.mpf(node._mpf_)
    named = {sympy.pi: mp.pi, sympy.E: mp.e, sympy.oo: mp.inf, -sympy.oo: -mp.inf}
    return +named.get(node, mp.nan)


def _apply(mp: Any, node: Expr, parts: list[Any]) -> Any:
    if any(map(mp.isnan, parts)):
        return mp.nan
    if node.is_Add:
        return mp.fsum(parts)
    if node.is_Mul:
        return mp.fprod(parts)
    if node.is_Pow:
        base, exponent = parts
        if base > 0 and abs(exponent) > _LARGEST_EXPONENT:
            return mp.exp(_capped(mp, exponent * mp.log(base)))
        return base**exponent
    if node.func in _CHOICES:
        return _CHOICES[node.func](parts)
    if isinstance(node, Magnitude | sympy.Abs):
        return abs(parts[0])
    if node.func in SMOOTH_FUNCTIONS or isinstance(node, sympy.floor):
        argument = _capped(mp, parts[0]) if node.func in _GROWING else parts[0]
        return getattr(mp, node.func.__name__)(argument)
    return mp.nan


def _capped(mp: Any, exponent: Any) -> Any:
    return max(mp.mpf(-_LARGEST_EXPONENT), min(exponent, mp.mpf(_LARGEST_EXPONENT)))
