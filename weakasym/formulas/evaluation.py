"""Evaluate an expression on NumPy arrays."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.meanings import MEANINGS
from weakasym.formulas.nodes import Expr, Upwind
from weakasym.formulas.python.opaque import Opaque
from weakasym.formulas.roots import Implicit
from weakasym.formulas.tabulated.tables import TableAtom
from weakasym.tolerances import MACHINE_EPSILON

# What round-off may leave of a sum that is 0, as a share of the size of its terms.
_CANCELLATION = 8 * MACHINE_EPSILON
_ON_TWO_VALUES = {sympy.Add: operator.add, sympy.Mul: operator.mul}
# NumPy has no such functions, so its kernels call these.
erf, upwind = MEANINGS[sympy.erf].on_arrays, MEANINGS[Upwind].on_arrays


def is_supported(node: Expr) -> bool:
    """Tell whether `evaluate` knows the operation at the top of `node`."""
    return node.func in MEANINGS


class _Plan(NamedTuple):
    """The order in which to work out some expressions' distinct parts, each in a numbered slot.

    The given values come first, then the `constants`, then the result of each of the `operations`,
    which has a function that picks its arguments from earlier slots.
    """

    constants: list[Any]
    operations: list[tuple[Callable[..., Any], Callable[[list[Any]], Any]]]
    results: list[int]


def evaluate(expression: Expr, values: Mapping[Any, Any]) -> Array:
    """Return the values of `expression`, broadcast over all of `values`; NaN where undefined."""
    (value,), shape = _worked_out((expression,), values)
    result = np.asarray(value, dtype=float)
    return result if result.shape == shape else np.broadcast_to(result, shape)


def evaluate_all(expressions: tuple[Expr, ...], values: Mapping[Any, Any]) -> Array:
    """Evaluate several expressions, along a new first axis. Shared parts are worked out once."""
    results, shape = _worked_out(expressions, values)
    rows = np.empty((len(results), *shape))
    for index, result in enumerate(results):
        rows[index] = result
    return rows


def _worked_out(
    expressions: tuple[Expr, ...], values: Mapping[Any, Any]
) -> tuple[list[Any], tuple[int, ...]]:
    """Return the value of each expression, and the shape to which the given values broadcast."""
    plan = _plan(expressions, tuple(values))
    slots = [np.asarray(value, dtype=float) for value in values.values()]
    shapes = {value.shape for value in slots if value.ndim}
    shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    slots += plan.constants
    with np.errstate(all="ignore"):
        for operation, pick in plan.operations:
            slots.append(operation(*pick(slots)))
    return [slots[index] for index in plan.results], shape


@lru_cache(maxsize=1024)
def _plan(expressions: tuple[Expr, ...], given: tuple[Any, ...]) -> _Plan:
    """Walk the trees once, since on a small grid the walk costs more than the arithmetic."""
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

    for expression in expressions:
        visit(expression)
    slot = {node: index for index, node in enumerate([*given, *constants, *inner])}
    operations = [
        (operation, _picker([slot[part] for part in parts]))
        for operation, parts in map(_operation, inner)
    ]
    return _Plan(list(map(_constant, constants)), operations, [slot[e] for e in expressions])


def _operation(node: Expr) -> tuple[Callable[..., Any], tuple[Expr, ...]]:
    """Return the function that works a node out, and the parts that it takes."""
    if node.is_Pow and node.base.is_Add and node.exp.is_number and not node.exp.is_Integer:
        return _root_of_sum, node.args + node.base.args
    if len(node.args) == 2 and node.func in _ON_TWO_VALUES:
        return _ON_TWO_VALUES[node.func], node.args
    return MEANINGS[node.func].on_arrays, node.args


def _root_of_sum(total: Array, exponent: Array, *terms: Array) -> Array:
    """Count a sum as 0 if only round-off makes it negative, as in 1 − (0.8 − 0.2)/0.6."""
    is_round_off = np.abs(total) < _CANCELLATION * sum(map(np.abs, terms))
    return np.power(np.where(is_round_off & (total < 0), 0.0, total), exponent)


def _picker(indices: list[int]) -> Callable[[list[Any]], Any]:
    """Return a function that takes a sequence of items from a list, also if there is only one."""
    if len(indices) == 1:
        return operator.itemgetter(slice(indices[0], indices[0] + 1))
    return operator.itemgetter(*indices)


@lru_cache(maxsize=4096)
def _constant(node: Expr) -> Any:
    if isinstance(node, Opaque | TableAtom | Implicit):
        return node
    value = complex(node)
    return np.float64(math.nan if value.imag else value.real)
