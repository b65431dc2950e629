"""Evaluate an expression on NumPy arrays."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.nodes import (
    SMOOTH_FUNCTIONS,
    Expr,
    Grouped,
    Lower,
    Magnitude,
    Upper,
    Upwind,
    Where,
)
from weakasym.formulas.opaque import Call, Opaque
from weakasym.formulas.tables import Lookup, TableAtom

erf = np.vectorize(math.erf, otypes=[float])


def upwind(r: Array, s: Array, rightward: Array, leftward: Array, sonic: Array) -> Array:
    """Choose as `Upwind` does."""
    otherwise = np.where(np.maximum(r, s) <= 0, leftward, sonic)
    return np.where(np.minimum(r, s) >= 0, rightward, otherwise)


_OPERATIONS: dict[Any, Callable[..., Any]] = {
    sympy.Add: lambda *terms: reduce(operator.add, terms),
    sympy.Mul: lambda *factors: reduce(operator.mul, factors),
    sympy.Pow: np.power,
    sympy.floor: np.floor,
    Where: lambda test, a, b: np.where(test > 0, a, b),
    Upwind: upwind,
    Grouped: lambda value: value,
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


class _Plan(NamedTuple):
    """The order in which to work out an expression's distinct parts, each in a numbered slot.

    The given values come first, then the `constants`, then the result of each of the `operations`
    on earlier slots.
    """

    constants: list[Any]
    operations: list[tuple[Callable[..., Any], list[int]]]
    result: int


def evaluate(expression: Expr, values: Mapping[Any, Any]) -> Array:
    """Return the values of `expression`, broadcast over all of `values`; NaN where undefined."""
    plan = _plan(expression, tuple(values))
    slots = [np.asarray(value, dtype=float) for value in values.values()]
    shapes = {value.shape for value in slots} - {()}
    shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    slots += plan.constants
    with np.errstate(all="ignore"):
        for operation, arguments in plan.operations:
            slots.append(operation(*[slots[index] for index in arguments]))
    result = np.asarray(slots[plan.result], dtype=float)
    return result if result.shape == shape else np.broadcast_to(result, shape)


@lru_cache(maxsize=1024)
def _plan(expression: Expr, given: tuple[Any, ...]) -> _Plan:
    """Walk the tree once, since on a small grid the walk costs more than the arithmetic."""
    seen, constants, inner = set(given), [], []

    def visit(node: Expr) -> None:
        if node in seen:
            return
        seen.add(node)
        if is_supported(node):
            for part in node.args:
                visit(part)
            inner.append(node)
        else:
            constants.append(node)

    visit(expression)
    slot = {node: index for index, node in enumerate([*given, *constants, *inner])}
    operations = [(_OPERATIONS[node.func], [slot[part] for part in node.args]) for node in inner]
    return _Plan(list(map(_constant, constants)), operations, slot[expression])


@lru_cache(maxsize=4096)
def _constant(node: Expr) -> Any:
    if isinstance(node, Opaque | TableAtom):
        return node
    value = complex(node)
    return np.float64(math.nan if value.imag else value.real)
