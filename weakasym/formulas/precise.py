"""Evaluate an expression to many digits, without touching mpmath's global precision."""

import threading
from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np
import sympy

from weakasym.formulas.meanings import MEANINGS
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where
from weakasym.formulas.tabulated.tables import TableAtom

# mpmath's functions raise their context's precision while they work, so threads share none.
_PER_THREAD = threading.local()
# The ends of a range may hold SymPy's own nodes.
_SYNONYMS = {sympy.Min: Lower, sympy.Max: Upper, sympy.Abs: Magnitude}


def context(digits: int) -> Any:
    """Return this thread's own mpmath context with that many digits."""
    contexts = vars(_PER_THREAD)
    if str(digits) not in contexts:
        contexts[str(digits)] = mpmath.MPContext()
        contexts[str(digits)].dps = digits
    return contexts[str(digits)]


def precisely(expression: Expr, values: Mapping[Any, Any], digits: int) -> Any:
    """Return the value as an mpmath number; NaN where it is undefined or not real.

    Tables, roots and Python functions are evaluated in floats.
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
        if node.is_Atom or isinstance(node, sympy.CRootOf):
            return _constant(mp, node)
        meaning = MEANINGS.get(_SYNONYMS.get(node.func, node.func))
        if meaning is None:
            return mp.nan
        if meaning.on_numbers:
            parts = [visit(part) for part in node.args]
            return mp.nan if any(map(mp.isnan, parts)) else meaning.on_numbers(mp, *parts)
        if meaning.stands_for:
            return visit(meaning.stands_for(*node.args))
        function, order, *arguments = node.args
        # Call it on arrays as kernels do: a lone NumPy number can be divided by 0.
        given = [values.get(argument, argument) for argument in arguments]
        pairs = (
            value if isinstance(value, TableAtom) else np.full(2, float(visit(argument)))
            for argument, value in zip(arguments, given, strict=True)
        )
        with np.errstate(all="ignore"):
            pair = meaning.on_arrays(values.get(function, function), int(order), *pairs)
        return mp.mpf(float(pair[0]))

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
