"""The characteristic fields at a face: split a vector into waves, and add waves up."""

from collections.abc import Sequence

from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.waves.linear import Factors, Rows, factored
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Lower, Where, clip
from weakasym.formulas.symbols import X
from weakasym.schemes.fields import jump, mean, moved
from weakasym.schemes.stencil import Stencil


def sign(value: Expr) -> Expr:
    """Return 1, 0 or −1, with no branch."""
    return clip(value / TINY, -1, 1)


class Basis:
    """The eigenvectors at the mean of the two cells at the face j+½.

    Attributes
    ----------
    speeds, cell_speeds
        Each family's eigenvalue at the face, and in cell j.
    """

    def __init__(self, stencil: Stencil[SystemLaw]) -> None:
        fields = stencil.law.fields
        assert fields is not None
        self.stencil, self.fields, self.families = stencil, fields, fields.families
        self.state = stencil.all_named("middle", map(mean, stencil.cell))
        speeds = [family.speed for family in fields.families]
        self.cell_speeds = stencil.all_named("speed", self._at(speeds, stencil.cell, 0.0))
        if X in stencil.law.flux_context:
            sides = [self._at(speeds, self.state, shift) for shift in (0.0, 1.0)]
            self.speeds = [stencil.named("speed", (a + b) / 2) for a, b in zip(*sides, strict=True)]
            self._vectors = factored(self._one_sided_vectors(), stencil.keep)
        else:
            self.speeds = stencil.all_named("speed", self._at(speeds, self.state, 0.5))
            lower, upper = ([*map(self._entries, rows)] for rows in (fields.lower, fields.upper))
            self._vectors = Factors(lower, upper, stencil.keep)

    def _at(self, formulas: Sequence[Expr], state: Sequence[Expr], shift: float) -> list[Expr]:
        stencil, values = self.stencil, {}
        for symbol, meaning in self.fields.meanings:
            values[symbol] = stencil.named("wave", stencil.value(meaning, state, shift))

        def written(node: Expr) -> Expr:
            if not node.has(*values):
                return stencil.value(node, state, shift)
            return values[node] if node in values else node.func(*map(written, node.args))

        return list(map(written, formulas))

    def _entries(self, row: Sequence[Expr]) -> list[Expr]:
        return [self.stencil.with_reciprocals(entry) for entry in self._at(row, self.state, 0.5)]

    def _one_sided_vectors(self) -> Rows:
        """Give each wave the eigenvector of the medium that it runs into. Return R's rows."""
        columns = []
        for family, speed in zip(self.families, self.speeds, strict=True):
            left, right = (self._at(family.vector, self.state, shift) for shift in (0.0, 1.0))
            columns.append([Where(speed, b, a) for a, b in zip(left, right, strict=True)])
        return [[column[i] for column in columns] for i in self.fields.rows]

    def strengths(self, vector: Sequence[Expr]) -> list[Expr]:
        """Return the multiple of each eigenvector that `vector` holds."""
        return self._vectors.solve([vector[component] for component in self.fields.rows])

    def combined(self, strengths: Sequence[Expr]) -> list[Expr]:
        """Return the sum of these multiples of the eigenvectors."""
        in_rows = self._vectors.times(self.stencil.all_named("amount", strengths))
        return [in_rows[self.fields.rows.index(i)] for i in range(len(in_rows))]

    def spread(self, index: int) -> Expr:
        """Return how much faster a family is in the right cell than in the left."""
        return jump(self.cell_speeds[index])

    def converging(self, index: int) -> Expr:
        """Return a value above 0 if a family runs toward the face from both cells."""
        return Lower(self.cell_speeds[index], -moved(self.cell_speeds[index], 1))
