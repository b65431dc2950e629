"""A cell of a `BalanceLaw` in a stencil: its unknowns, and its two halves."""

from collections.abc import Sequence
from functools import cached_property, reduce

import sympy

from weakasym.equations.balance.half_cell import Carried, HalfCell, Site, State
from weakasym.equations.balance.law import BalanceLaw
from weakasym.formulas.nodes import Expr, Lower, Upper, Where, clip, substitute
from weakasym.schemes.fields import EPSILON, moved
from weakasym.schemes.stencil import Stencil


def all_moved(values: Sequence[Expr], cells: int) -> list[Expr]:
    """Turn formulas for index j into those for j + `cells`."""
    return [moved(sympy.S(value), cells) for value in values]


class Side(Site):
    """Cell j, and its right (1) or left (−1) face."""

    def __init__(self, stencil: Stencil[BalanceLaw], side: int) -> None:
        self.stencil, self.law, self.reach = stencil, stencil.law, side * EPSILON / 2
        # A left face is the right face of the cell before, which on a ring lies beyond the seam.
        self._back = 0 if side > 0 else 1

    def in_cell(self, formula: Expr, u: State) -> Expr:
        return self.stencil.value(self.law.guarded_in_unknowns(sympy.S(formula)), u)

    def at_face(self, formula: Expr, u: State) -> Expr:
        values = dict(zip(self.law.state, u, strict=True))
        written = substitute(self.law.guarded_in_unknowns(sympy.S(formula)), values)
        value = self.stencil.at(moved(written, self._back), self.law.state, 0.5)
        return self.stencil.with_reciprocals(moved(value, -self._back))

    def keep(self, value: Expr) -> Expr:
        return self.stencil.named("part", value)


class Cell:
    """Cell j with the state `stored`. It may take the borne shares of an `earlier` state."""

    def __init__(
        self, stencil: Stencil[BalanceLaw], stored: State, earlier: "Cell | None" = None
    ) -> None:
        self.stencil, self.law = stencil, stencil.law
        self.u = stencil.all_named("unknown", (stencil.value(u, stored) for u in self.law.unknowns))
        self.right: HalfCell = HalfCell(Side(stencil, 1), self.u, earlier and earlier.right.borne)
        self.left: HalfCell = HalfCell(Side(stencil, -1), self.u, earlier and earlier.left.borne)

    @cached_property
    def is_deep(self) -> Expr:
        """A value that is above 0 if both halves are deep."""
        return self.stencil.named("deep", Lower(self.left.is_deep, self.right.is_deep))

    @cached_property
    def first_order(self) -> tuple[Carried, Carried]:
        """The states at its right face and at its left, each for its own index."""
        if (index := self.law.depth) is None:
            return self.right.carried, self.left.carried
        if self.stencil.variant.optimistic:
            self.stencil.require(self.is_deep)
            return self.right.carried, self.left.carried
        # Beside a shore the face takes the higher bed, but none above the lower surface (Chen and
        # Noelle, 2017). What stands above that falls over the edge.
        depth = self.u[index]
        sides = self.right.carried.state[index], moved(self.left.carried.state[index], 1)
        higher = Upper(sides[0] - depth, sides[1] - moved(depth, 1))
        is_deep = Lower(self.right.is_deep, moved(self.left.is_deep, 1))
        shallow = self.stencil.named("shallow", Where(is_deep, 0, 1))
        raised = self.stencil.named("raised", shallow * reduce(Lower, (higher, *sides)))
        found = []
        for half, back in ((self.right, 0), (self.left, -1)):
            level = half.carried.state[index] - moved(raised, back)
            cut = self.stencil.named(
                "cut", Where(moved(shallow, back), clip(level, 0, depth), level)
            )
            found.append(half.with_depth(cut, cut - level, moved(shallow, back)))
        return found[0], found[1]
