"""The solution of equations that have no closed form, as a node of an expression."""

import hashlib
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.nodes import Expr, raised, substitute

# Bisection alone takes about this many to cross all the scales that matter.
MOST_ITERATIONS = 120


class Iteration(NamedTuple):
    """Give the `carried` symbols their `starts`, and then their `updates` while `going_on` > 0.

    The first of them end as the solution. If nothing is carried, the `starts` are the solution.
    """

    carried: tuple[sympy.Symbol, ...]
    starts: tuple[Expr, ...]
    updates: tuple[Expr, ...] = ()
    going_on: Expr = sympy.S.Zero


class Implicit(sympy.AtomicExpr):
    """Equations g(`unknowns`) = values, and the `iteration` that solves them.

    The formulas are in symbols of their own, so that nothing which is done to an expression around
    them can change them. The values are the first of the `arguments`.

    Attributes
    ----------
    functions, inverse
        g, and the inverse of its Jacobian, as rows.
    keeps_zero
        Whether a lone unknown is 0 where its value is.
    """

    is_commutative = True
    is_number = False
    unknowns: tuple[sympy.Symbol, ...]
    arguments: tuple[sympy.Symbol, ...]
    functions: tuple[Expr, ...]
    inverse: tuple[tuple[Expr, ...], ...]
    iteration: Iteration
    keeps_zero: bool

    def __new__(cls, *fields: Any) -> "Implicit":
        atom = super().__new__(cls)
        atom.fields = fields
        atom.unknowns, atom.arguments, atom.functions, atom.inverse = fields[:4]
        atom.iteration, atom.keeps_zero = fields[4:]
        return atom

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self.fields)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the content."""
        content = self.functions, self.iteration.starts, len(self.arguments), self.keeps_zero
        return hashlib.sha256(sympy.srepr(content).encode()).hexdigest()

    def _hashable_content(self) -> tuple[str]:
        return (self.digest,)

    def _sympystr(self, printer: Any) -> str:
        return f"inverse_{self.digest[:8]}"

    _sympyrepr = _sympystr

    def solve(self, index: float, *arguments: Any) -> Array:
        """Return one unknown. An argument is an array, or the atom of a table."""
        # The evaluator reads the meaning of this node, so it cannot be imported before it.
        from weakasym.formulas.evaluation import evaluate_all

        given = dict(zip(self.arguments, arguments, strict=True))
        tables = tuple(item for item in given.items() if isinstance(item[1], sympy.Basic))
        point = {s: value for s, value in given.items() if not isinstance(value, sympy.Basic)}
        carried, starts, updates, going_on = _with_tables(self, tables)

        def turn(*values: Array) -> Array:
            state = dict(zip(carried, values, strict=True))
            return evaluate_all((*updates, going_on), point | state)

        first = evaluate_all(starts, point)
        return (iterate(turn, *first) if carried else first)[int(index)]


@lru_cache(maxsize=64)
def _with_tables(atom: Implicit, tables: tuple[tuple[sympy.Symbol, Expr], ...]) -> Iteration:
    return with_arguments(atom.iteration, dict(tables))


def with_arguments(iteration: Iteration, values: dict[sympy.Symbol, Expr]) -> Iteration:
    """Replace symbols in each formula of an iteration."""
    carried, starts, updates, going_on = (
        substitute(sympy.sympify(part), values) for part in iteration
    )
    return Iteration(tuple(carried), tuple(starts), tuple(updates), going_on)


def iterate(turn: Any, *values: Any) -> list[Any]:
    """Run an `Iteration` on arrays. `turn` returns the updates, and then whether to go on.

    Each entry stops by itself, so its result does not depend on the others. One that never stops
    becomes NaN.
    """
    state, is_active = list(values), np.True_
    for _ in range(MOST_ITERATIONS):
        *updates, going_on = turn(*state)
        state = [np.where(is_active, new, old) for new, old in zip(updates, state, strict=True)]
        is_active = is_active & (going_on > 0)
        if not is_active.any():
            return state
    return [np.where(is_active, np.nan, value) for value in state]


class Root(sympy.Function):
    """``Root(implicit, i, *arguments)`` is the unknown number i of an `Implicit`."""

    is_number = False

    @classmethod
    def eval(cls, implicit: Implicit, index: Expr, value: Expr, *others: Expr) -> Expr | None:
        return sympy.S.Zero if implicit.keeps_zero and value == 0 else None

    def at_root(self, formula: Expr) -> Expr:
        """Write a formula of the `Implicit` in this node's arguments, and at its solution."""
        implicit, _, *arguments = self.args
        values = dict(zip(implicit.arguments, arguments, strict=True))
        values |= {z: Root(implicit, i, *arguments) for i, z in enumerate(implicit.unknowns)}
        return substitute(formula, values)

    def _sympystr(self, printer: Any) -> str:
        values = self.args[2 : 2 + len(self.args[0].unknowns)]
        return f"inverse({', '.join(map(printer._print, values))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return raised(rf"g^{{-1}}\left({printer._print(self.args[2])}\right)", exp)


def with_hidden_parts(expression: Expr) -> Expr:
    """Add the functions that an expression inverts, since their kinks are its kinks too."""
    roots = sorted(expression.atoms(Root), key=sympy.default_sort_key)
    hidden = [root.at_root(function) for root in roots for function in root.args[0].functions]
    return sympy.Tuple(expression, *hidden) if hidden else expression
