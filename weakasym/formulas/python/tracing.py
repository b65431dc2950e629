"""Find the formula that a Python function computes, by calling it with stand-ins.

A function with ``if`` is called once for each way through it, and the results are joined.
"""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from weakasym import limits
from weakasym.arrays import Array
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.memory import FUNCTION_BYTES, make_room
from weakasym.formulas.nodes import Expr, Lower, Upper, Where, rational, variable
from weakasym.formulas.parsing.size import DEEPEST_TREE, SizeCheck
from weakasym.formulas.python.arguments import BoundFunction
from weakasym.formulas.python.opaque import Call, Opaque
from weakasym.formulas.python.tracer import Tracer, expression_of
from weakasym.warning import quietly

# Beyond these, tracing would take over a second, and the formula would be slow to compile.
_MOST_BRANCHES = 64
_MOST_OPERATIONS = 4000
_CHECKED_POINTS = 32
# The formula may order its operations otherwise, and so round otherwise.
_AGREEMENT = 1e-7


def trace(function: BoundFunction) -> Expr:
    """Return the formula of `function`, or a `Call` to it if it has none."""
    symbols = [variable(name) for name in function.variables]
    with quietly():
        try:
            formula = _Exploration(function, symbols).formula({})
        except Exception:
            formula = None  # Whatever stopped the stand-ins, it may still work on numbers.
        if formula is not None and _agrees(formula, function, symbols):
            return formula
    if not symbols:
        return rational(limits.finite_number(Opaque(function).value(), "The function's value"))
    make_room(FUNCTION_BYTES)
    # It may be called a million times, so leave out the wrapper if that has nothing to do.
    return Call(Opaque(function if function.keywords else function.function), 0, *symbols)


class _Exploration:
    """Calls a function along each of its branches."""

    def __init__(self, function: BoundFunction, symbols: list[sympy.Symbol]) -> None:
        self._function = function
        self._symbols = symbols
        self._size = SizeCheck(InputError)
        self._operations = 0
        self._branches = 0
        self._decisions: dict[Expr, bool] = {}

    def formula(self, assumed: dict[Expr, bool]) -> Expr:
        """Return the function's formula where the conditions in `assumed` are as given."""
        decisions = self._decisions = dict(assumed)
        formula = expression_of(self._function(*(Tracer(s, self) for s in self._symbols)))
        # This call took each new condition as true. Explore the other sides, innermost first.
        while len(decisions) > len(assumed):
            condition, _ = decisions.popitem()
            otherwise = self.formula(decisions | {condition: False})
            formula = self.record(_joined(condition, formula, otherwise))
        return formula

    def record(self, expression: Expr) -> Expr:
        """Count one operation, and check the size of its result."""
        self._operations += 1
        too_deep = self._size.depth(self._size.checked(expression)) > DEEPEST_TREE
        if too_deep or self._operations > _MOST_OPERATIONS:
            raise InputError("The function is too long to trace.")
        return expression

    def decide(self, condition: Expr) -> bool:
        """Take a new condition as true, and a known one as before."""
        if condition.is_number:
            return bool(condition)
        if condition not in self._decisions:
            self._branches += 1
            if self._branches > _MOST_BRANCHES:
                raise InputError("The function has too many branches to trace.")
            self._decisions[condition] = True
        return self._decisions[condition]


def _joined(condition: Expr, chosen: Expr, otherwise: Expr) -> Expr:
    """Join two branches, writing once what they share, and Python's min and max as such."""
    joined = Where(condition, chosen, otherwise)
    if chosen == otherwise:
        return joined
    test, above, below = joined.args
    if above - below == test:
        return Upper(above, below)
    if below - above == test:
        return Lower(above, below)
    for operation in (sympy.Add, sympy.Mul):
        first, second = set(operation.make_args(above)), set(operation.make_args(below))
        if first & second:
            rest = _joined(test, operation(*first - second), operation(*second - first))
            return operation(*first & second, rest)
    return joined


def _agrees(formula: Expr, function: BoundFunction, symbols: list[sympy.Symbol]) -> bool:
    """Compare with real calls, since a function can tell a stand-in from a number.

    It may do so by ``isinstance``, or by catching the error that a stand-in causes.
    """
    points = _trial_points(formula, len(symbols))
    traced = evaluate(formula, dict(zip(symbols, points.T, strict=True)))
    for point, value in zip(points, np.broadcast_to(traced, len(points)), strict=True):
        real = _real_values(function, point, [float, np.float64])
        real = real or _real_values(function, point, [np.atleast_1d])
        # Calls that differ decide nothing: NumPy adds two conditions as "or", and Python as 1 + 1.
        if len(set(real)) == 1 and not np.isclose(value, real[0], rtol=_AGREEMENT, atol=1e-12):
            return False
    return True


def _trial_points(formula: Expr, count: int) -> Array:
    """Draw points [point, variable] of size 1, and of the size of the formula's own numbers."""
    random = np.random.default_rng(0)
    sizes = sorted({abs(float(number)) for number in formula.atoms(sympy.Rational)} - {0} | {1})
    shape = _CHECKED_POINTS, count
    points = random.choice(sizes, shape) * random.uniform(-0.5, 1.5, shape)
    points[::4] = random.uniform(0, 1, points[::4].shape)
    return points


def _real_values(
    function: BoundFunction, point: Array, kinds: list[Callable[[float], Any]]
) -> list[float]:
    """Return the finite values that the function gives for each kind of argument."""
    values = []
    for kind in kinds:
        with contextlib.suppress(Exception), np.errstate(all="raise"):
            values.append(float(np.asarray(function(*map(kind, point))).item()))
    return [value for value in values if np.isfinite(value)]
