"""Stencils: fields on the grid, each defined by an expression in shifted earlier fields.

Index j of a field on cells is cell j. Index j of a field on faces is the face j+½.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.law import Law
from weakasym.equations.symbols import CONV, X
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Magnitude, substitute, variable

EPSILON, RATIO, CELLS = variable("epsilon"), variable("ratio"), variable("cells")
# 1 if the flux is convex on the states, −1 if it is concave, and 0 if it is neither. A kernel
# holds a version for each.
BEND = variable("bend")
CURVED = Magnitude(BEND)


@dataclass(frozen=True)
class Field:
    """An array on the grid. ``field(n)`` is the symbol for its entry j + n."""

    name: str

    def __call__(self, offset: int) -> sympy.Symbol:
        return variable(f"{self.name}[{offset}]")

    def jump(self, offset: int) -> Expr:
        """Return the difference across the face j + offset + ½."""
        return self(offset + 1) - self(offset)


CELL_X, FACE_X, FACE_CONV = Field("x_cell"), Field("x_face"), Field("conv")


def reads(expression: Expr) -> Iterator[tuple[Field, int]]:
    """List the field entries in an expression."""
    for name in sorted(symbol.name for symbol in expression.free_symbols):
        if name.endswith("]"):
            field, offset = name[:-1].split("[")
            yield Field(field), int(offset)


class Stencil:
    """The numerical fluxes and sources of one scheme for one law."""

    def __init__(self, law: Law) -> None:
        self.law = law
        self.state = [Field(symbol.name) for symbol in law.state]
        self.definitions: dict[Field, Expr] = {}
        self.fluxes: list[Field] = []
        self.sources: list[Field] = []

    def define(self, name: str, expression: Expr, of: Field | None = None) -> Field:
        """Add a field; `of` names the component that it belongs to."""
        field = Field(name if of is None else f"{name}_{of.name}")
        self.definitions[field] = expression
        return field

    def at_face(self, expression: Expr, state: Sequence[Expr]) -> Expr:
        """Evaluate one of the law's expressions at the face j+½, for the given state."""
        values = dict(zip(self.law.state, state, strict=True))
        return substitute(expression, values | {X: FACE_X(0), CONV: FACE_CONV(0)})

    def flux_of(self, value: Expr) -> Expr:
        """Return H(value) at the face j+½, for a scalar law."""
        return self.at_face(self.law.transported, [value])

    def source_of(self, index: int, state: Sequence[Expr], shift: float = 0) -> Expr:
        """Return one component's source, `shift` cells to the right of the centre of cell j."""
        values = dict(zip(self.law.state, state, strict=True))
        position = CELL_X(0) + sympy.Rational(shift) * EPSILON
        return substitute(self.law.sources[index], values | {X: position})

    def close(self, fluxes: Sequence[Expr], sources: Sequence[Expr] = ()) -> "Stencil":
        """Set each component's flux and source. Sources default to their value at the centre."""
        centre = [u(0) for u in self.state]
        sources = sources or [self.source_of(i, centre) for i in range(len(self.law.sources))]
        self.fluxes = [self.define("flux", f, u) for u, f in zip(self.state, fluxes, strict=True)]
        self.sources = [self.define("source", s, self.state[i]) for i, s in enumerate(sources)]
        return self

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
