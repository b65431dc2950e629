"""Build long stencils as formulas for cell j or face j+½, without naming each field by hand."""

from collections.abc import Iterable, Sequence

import sympy

from weakasym.formulas.nodes import Expr, substitute
from weakasym.schemes.fields import reads
from weakasym.schemes.stencil import Stencil


def moved(expression: Expr, cells: int) -> Expr:
    """Turn a formula for index j into the formula for j + `cells`."""
    return substitute(expression, {field(n): field(n + cells) for field, n in reads(expression)})


def jump(expression: Expr) -> Expr:
    """Return the difference, across the face j+½, of a formula for cell j."""
    return moved(expression, 1) - expression


def mean(expression: Expr) -> Expr:
    """Return the mean, over the two cells at the face j+½, of a formula for cell j."""
    return (expression + moved(expression, 1)) / 2


class Builder:
    """Adds fields to a stencil. A formula must be `named` before it is `moved` at no cost.

    Attributes
    ----------
    cell
        The components in cell j.
    """

    def __init__(self, stencil: Stencil) -> None:
        self.stencil, self.law = stencil, stencil.law
        self.cell: list[Expr] = [u(0) for u in stencil.state]
        self._known: dict[Expr, Expr] = {}

    def named(self, label: str, expression: Expr) -> Expr:
        """Return an entry that holds `expression`, unless that is a constant or an entry."""
        expression = sympy.S(expression)
        if expression.is_Atom or not any(reads(expression)):
            return expression
        if expression not in self._known:
            name = f"{label}{len(self.stencil.definitions)}"
            self._known[expression] = self.stencil.define(name, expression)(0)
        return self._known[expression]

    def all_named(self, label: str, expressions: Iterable[Expr]) -> list[Expr]:
        """Name each of several expressions."""
        return [self.named(label, expression) for expression in expressions]

    def at(self, expression: Expr, state: Sequence[Expr], shift: float = 0.0) -> Expr:
        """Evaluate a formula of the law at a named state, `shift` cells from the centre of cell j.

        All the formulas at one state share each division.
        """
        return self.with_reciprocals(self.stencil.at(self.law.guarded(expression), state, shift))

    def with_reciprocals(self, expression: Expr) -> Expr:
        """Replace each division by a product with a named reciprocal."""
        done: dict[Expr, Expr] = {}

        def rebuild(node: Expr) -> Expr:
            if node not in done:
                parts = tuple(map(rebuild, node.args))
                if node.is_Pow and node.exp.is_Integer and node.exp < 0 and any(reads(node.base)):
                    done[node] = self.named("reciprocal", 1 / parts[0]) ** -node.exp
                else:
                    done[node] = node if parts == node.args else node.func(*parts)
            return done[node]

        return rebuild(sympy.S(expression))
