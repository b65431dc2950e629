"""Stencils: fields on the grid, each defined by an expression in shifted earlier fields.

Index j of a field on cells is cell j. Index j of a field on faces is the face j+½.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.law import Law
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Where, substitute, variable
from weakasym.formulas.symbols import CONV, T, X

EPSILON, RATIO, CELLS = variable("epsilon"), variable("ratio"), variable("cells")
# dt/ε for one stage, and a function of x that is 0 on a closed end and 1 elsewhere.
WEIGHT, OPEN = variable("weight"), variable("open")


@dataclass(frozen=True)
class Field:
    """An array on the grid. ``field(n)`` is the symbol for its entry j + n."""

    name: str

    def __call__(self, offset: int) -> sympy.Symbol:
        return variable(f"{self.name}[{offset}]")

    def jump(self, offset: int) -> Expr:
        """Return the difference across the face j + offset + ½."""
        return self(offset + 1) - self(offset)


FACE_CONV = Field("conv")


class Table(NamedTuple):
    """A formula in x that is worked out once for each cell: at a `shift`, or else its average."""

    formula: Expr
    shift: float | None


def reads(expression: Expr) -> Iterator[tuple[Field, int]]:
    """List the field entries in an expression."""
    for name in sorted(symbol.name for symbol in expression.free_symbols):
        if name.endswith("]"):
            field, offset = name[:-1].split("[")
            yield Field(field), int(offset)


def _split_off_x(formula: Expr, others: Sequence[Expr]) -> list[tuple[Expr, Expr]]:
    """Write a formula as a sum of products (g, h), with all that is free of `others` in g."""
    if not formula.has(*others):
        return [(formula, sympy.S.One)]
    if formula.is_Add and formula.has(X):
        return [pair for term in formula.args for pair in _split_off_x(term, others)]
    if formula.is_Mul:
        profile, rest = formula.as_independent(*others, as_Add=False)
        parts = [(sympy.S.One, rest)] if rest.is_Mul else _split_off_x(rest, others)
        return [(profile * g, h) for g, h in parts]
    if isinstance(formula, Where):
        test, a, b = formula.args
        if not (test.has(*others) or a.has(X) or b.has(X)):
            return [(Where(test, 1, 0), a), (Where(test, 0, 1), b)]
    return [(sympy.S.One, formula)]


class Stencil:
    """The numerical fluxes and sources of one scheme for one law."""

    def __init__(self, law: Law) -> None:
        self.law = law
        self.state = [Field(symbol.name) for symbol in law.state]
        self.definitions: dict[Field, Expr] = {}
        self.fluxes: list[Field] = []
        self.sources: list[Field] = []
        self.tables: dict[Table, Field] = {}

    def define(self, name: str, expression: Expr, of: Field | None = None) -> Field:
        """Add a field; `of` names the component that it belongs to."""
        field = Field(name if of is None else f"{name}_{of.name}")
        self.definitions[field] = expression
        return field

    def at_face(self, expression: Expr, state: Sequence[Expr]) -> Expr:
        """Evaluate one of the law's expressions at the face j+½, for the given state."""
        values = dict(zip(self.law.state, state, strict=True))
        return substitute(expression, values | {X: self._table(X, 0.5), CONV: FACE_CONV(0)})

    def _table(self, formula: Expr, shift: float | None) -> Expr:
        return self.tables.setdefault(Table(formula, shift), Field(f"of_x{len(self.tables)}"))(0)

    def flux_of(self, value: Expr) -> Expr:
        """Return H(value) at the face j+½, for a scalar law."""
        return self.at_face(self.law.transported, [value])

    def source_of(self, index: int, rule: Sequence[tuple[Expr, float, Sequence[Expr]]]) -> Expr:
        """Average one component's source over cell j, by a rule of (weight, shift, state).

        Factors that depend on x alone get their exact averages, so that a source narrower than a
        cell adds its whole mass.
        """

        total = sympy.S.Zero
        for profile, rest in _split_off_x(self.law.sources[index], (*self.law.state, T)):
            factors = [profile] * len(rule)
            if profile.has(X):
                nodes = [self._table(profile, shift) for _, shift, _ in rule]
                sampled = sum(point[0] * node for point, node in zip(rule, nodes, strict=True))
                factors = [node + self._table(profile, None) - sampled for node in nodes]
            for factor, (weight, shift, state) in zip(factors, rule, strict=True):
                values = dict(zip(self.law.state, state, strict=True))
                total += weight * factor * substitute(rest, values | {X: self._table(X, shift)})
        return total

    def close(self, fluxes: Sequence[Expr], sources: Sequence[Expr] = ()) -> "Stencil":
        """Set each component's flux and source. Sources default to the midpoint rule."""
        centre = [(sympy.S.One, 0.0, [u(0) for u in self.state])]
        sources = sources or [self.source_of(i, centre) for i in range(len(self.law.sources))]
        self.fluxes = [self.define("flux", f, u) for u, f in zip(self.state, fluxes, strict=True)]
        self.sources = [self.define("source", s, self.state[i]) for i, s in enumerate(sources)]
        return self

    def stop_at_walls(self) -> None:
        """Let no flux cross a closed end."""
        for flux in self.fluxes:
            self.definitions[flux] = Where(self._table(OPEN, 0.5), self.definitions[flux], 0)

    def euler_step(self) -> list[Expr]:
        """Return each component after a step of `WEIGHT`·ε."""
        made = [EPSILON * source(0) for source in self.sources] or [0] * len(self.state)
        return [
            u(0) + WEIGHT * (flux(-1) - flux(0) + gain)
            for u, flux, gain in zip(self.state, self.fluxes, made, strict=True)
        ]

    def extents(self) -> dict[Field, tuple[int, int]]:
        """Return how far beyond the cells, to the left and right, each field in use is read."""
        needed = dict.fromkeys(self.state + self.sources, (0, 0))
        needed |= dict.fromkeys(self.fluxes, (-1, 0))
        for field, expression in reversed(self.definitions.items()):
            for read, offset in reads(expression) if field in needed else ():
                low, high = needed.get(read, (0, 0))
                needed[read] = (
                    min(low, needed[field][0] + offset),
                    max(high, needed[field][1] + offset),
                )
        return needed

    def expanded(self, field: Field, offset: int = 0) -> Expr:
        """Write a field's entry in terms of the state alone."""
        if field not in self.definitions:
            return field(offset)
        expression = self.definitions[field]
        entries = {f(n): self.expanded(f, n + offset) for f, n in reads(expression)}
        return substitute(expression, entries)

    def periodic_flux(self, u: Array, constants: Mapping[sympy.Symbol, float]) -> Array:
        """Evaluate the flux of a plain scalar law on periodic data, along the last axis."""
        fields: dict[Field, Any] = {self.state[0]: u}
        for field, expression in self.definitions.items():
            entries = {f(n): np.roll(fields[f], -n, axis=-1) for f, n in reads(expression)}
            fields[field] = evaluate(expression, {**constants, **entries, self.state[0](0): u})
        return fields[self.fluxes[0]]
