"""Evaluate an expression on NumPy arrays by walking its tree."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.nodes import SMOOTH_FUNCTIONS, Expr, Lower, Magnitude, Upper, Where
from weakasym.formulas.opaque import Call, Opaque
from weakasym.formulas.tables import Lookup, TableAtom

erf = np.vectorize(math.erf, otypes=[float])

_OPERATIONS: dict[Any, Callable[..., Any]] = {
    sympy.Add: lambda *terms: reduce(operator.add, terms),
    sympy.Mul: lambda *factors: reduce(operator.mul, factors),
    sympy.Pow: np.power,
    sympy.floor: np.floor,
    Where: lambda test, a, b: np.where(test > 0, a, b),
    Lower: np.minimum,
    Upper: np.maximum,
    Magnitude: np.abs,
    Call: Opaque.apply,
    Lookup: lambda atom, order, points: atom.table.derivative(order, points),
    **{f: erf if name == "erf" else getattr(np, name) for f, name in SMOOTH_FUNCTIONS.items()},
}


def is_supported(node: Expr) -> bool:
    """Tell whether `evaluate` knows the operation at the top of `node`."""
    return node.func in _OPERATIONS


def evaluate(expression: Expr, values: Mapping[Any, Any]) -> Array:
    """Return the values of `expression`, broadcast over all of `values`; NaN where undefined."""
    known = {symbol: np.asarray(value, dtype=float) for symbol, value in values.items()}
    shape = np.broadcast_shapes(*(value.shape for value in known.values()))
    with np.errstate(all="ignore"):
        result = np.asarray(_visit(expression, known), dtype=float)
    return result if result.shape == shape else np.broadcast_to(result, shape)


def _visit(node: Expr, known: dict[Any, Any]) -> Any:
    """Evaluate `node`, and remember its value in `known`, since a part may occur many times."""
    if isinstance(node, Opaque | TableAtom):
        return node
    if node not in known:
        if is_supported(node):
            known[node] = _OPERATIONS[node.func](*[_visit(part, known) for part in node.args])
        else:
            known[node] = _number(node)
    return known[node]


@lru_cache(maxsize=4096)
def _number(node: Expr) -> np.float64:
    value = complex(node)
    return np.float64(math.nan if value.imag else value.real)
