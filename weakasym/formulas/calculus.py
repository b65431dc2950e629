"""Derivatives of expressions, and the points where their branches switch."""

from functools import lru_cache

import numpy as np
import sympy

from weakasym.arrays import Array, bisect
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where
from weakasym.formulas.opaque import Call

BRANCHING = (Where, Lower, Upper, Magnitude)


def branches(node: Expr) -> tuple[Expr, Expr, Expr]:
    """Write a `BRANCHING` node as (g, a, b): it equals a where g > 0, and b elsewhere."""
    if isinstance(node, Where):
        return node.args
    a = node.args[0]
    if isinstance(node, Magnitude):
        return a, a, -a
    b = node.args[1]
    return (a - b, a, b) if isinstance(node, Upper) else (b - a, a, b)


@lru_cache(maxsize=8192)
def derivative(node: Expr, symbol: sympy.Symbol) -> Expr:
    """Differentiate branch by branch. Unlike `sympy.diff`, u^p gives p·u^(p−1), not p·u^p/u."""
    if not node.has(symbol) or isinstance(node, sympy.floor):
        return sympy.S.Zero
    if node == symbol:
        return sympy.S.One
    if isinstance(node, BRANCHING):
        test, a, b = branches(node)
        return Where(test, derivative(a, symbol), derivative(b, symbol))
    if isinstance(node, Call):
        function, order, first, *rest = node.args
        return Call(function, order + 1, first, *rest) * derivative(first, symbol)
    parts = node.args
    slopes = [derivative(part, symbol) for part in parts]
    if node.is_Add:
        return sympy.Add(*slopes)
    if node.is_Mul:
        return sympy.Add(
            *(sympy.Mul(*parts[:i], s, *parts[i + 1 :]) for i, s in enumerate(slopes) if s != 0)
        )
    if node.is_Pow:
        base, exponent = parts
        growth = 0 if slopes[1] == 0 else node * sympy.log(base) * slopes[1]
        return exponent * base ** (exponent - 1) * slopes[0] + growth
    return node.fdiff() * slopes[0]


@lru_cache(maxsize=512)
def breakpoints(expression: Expr, symbol: sympy.Symbol, low: float, high: float) -> Array:
    """Return the points of (low, high) where a branch switches, or a part has a pole.

    Only those that depend on `symbol` alone count. Linear conditions are solved exactly. Others
    are sampled and bisected, innermost first.
    """
    points = np.empty(0)
    for node in dict.fromkeys(sympy.postorder_traversal(expression)):
        if isinstance(node, sympy.floor):
            test = sympy.sin(sympy.pi * node.args[0])
        elif isinstance(node, BRANCHING):
            test = branches(node)[0]
        elif isinstance(node, sympy.tan):
            test = sympy.cos(node.args[0])
        elif node.is_Pow and node.exp.is_negative:
            test = node.base
        else:
            continue
        if test.free_symbols != {symbol} or (slope := derivative(test, symbol)) == 0:
            continue
        if slope.is_number and test.is_polynomial(symbol):
            found = evaluate(-test.xreplace({symbol: sympy.S.Zero}) / slope, {})
        else:
            turns = sign_changes(slope, symbol, np.linspace(low, high, 4097))
            samples = np.unique(np.concatenate([np.linspace(low, high, 4097), points, turns]))
            found = sign_changes(test, symbol, samples)
        points = np.union1d(points, found[(low < found) & (found < high)])
    return points


def sign_changes(expression: Expr, symbol: sympy.Symbol, samples: Array) -> Array:
    """Locate each change of sign that shows between two of the sorted `samples`."""
    values = evaluate(expression, {symbol: samples})
    clear = np.abs(values) > 0
    samples, positive = samples[clear], values[clear] > 0
    at = np.flatnonzero(positive[1:] != positive[:-1])
    if not at.size:
        return np.empty(0)
    return bisect(
        lambda x: (evaluate(expression, {symbol: x}) > 0) != positive[at],
        samples[at],
        samples[at + 1],
    )


def jumps(expression: Expr, symbol: sympy.Symbol, low: float, high: float) -> Array:
    """Return the points of [low, high] at which the value jumps, within that interval."""
    points = breakpoints(expression, symbol, low, high)
    if expression.has(Where, sympy.floor):
        points = np.union1d(points, [low, high])

    def spread(offset: float) -> Array:
        nearby = np.clip(points + np.array([[-offset], [0], [offset]]), low, high)
        values = evaluate(expression, {symbol: nearby})
        with np.errstate(invalid="ignore"):
            return np.fmax.reduce(values) - np.fmin.reduce(values)

    scale = max(abs(low), abs(high))
    sizes = np.abs(evaluate(expression, {symbol: np.linspace(low, high, 33)}))
    noise = 1e-13 * sizes.max(initial=0, where=np.isfinite(sizes))
    return points[spread(1e-14 * scale) > 0.5 * spread(1e-10 * scale) + noise]
