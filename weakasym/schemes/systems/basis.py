"""The characteristic fields at a face: split a vector into waves, and add waves up."""

from collections.abc import Sequence

import sympy

from weakasym.equations.waves.eigenvectors import Fields
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Lower, Where, clip
from weakasym.formulas.symbols import X
from weakasym.schemes.builder import Builder, mean, moved

_Rows = list[list[Expr]]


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

    def __init__(self, builder: Builder, fields: Fields) -> None:
        self.builder, self.fields = builder, fields
        self.state = builder.all_named("middle", map(mean, builder.cell))
        speeds = [family.speed for family in fields.families]
        self.cell_speeds = builder.all_named("speed", self._at(speeds, builder.cell, 0.0))
        if X in builder.law.flux_context:
            sides = [self._at(speeds, self.state, shift) for shift in (0.0, 1.0)]
            self.speeds = [builder.named("speed", (a + b) / 2) for a, b in zip(*sides, strict=True)]
            self.lower, self.upper = self._factored(self._one_sided_vectors())
        else:
            self.speeds = builder.all_named("speed", self._at(speeds, self.state, 0.5))
            self.lower = [self._entries(row) for row in fields.lower]
            self.upper = [self._entries(row) for row in fields.upper]

    def _at(self, formulas: Sequence[Expr], state: Sequence[Expr], shift: float) -> list[Expr]:
        builder, values = self.builder, {}
        for symbol, meaning in self.fields.meanings:
            values[symbol] = builder.named("wave", builder.at(meaning, state, shift))

        def written(node: Expr) -> Expr:
            if not node.has(*values):
                return builder.at(node, state, shift)
            return values[node] if node in values else node.func(*map(written, node.args))

        return list(map(written, formulas))

    def _entries(self, row: Sequence[Expr]) -> list[Expr]:
        return [self.builder.with_reciprocals(entry) for entry in self._at(row, self.state, 0.5)]

    def _one_sided_vectors(self) -> _Rows:
        """Give each wave the eigenvector of the medium that it runs into. Return R's rows."""
        columns = []
        for family, speed in zip(self.fields.families, self.speeds, strict=True):
            left, right = (self._at(family.vector, self.state, shift) for shift in (0.0, 1.0))
            columns.append([Where(speed, b, a) for a, b in zip(left, right, strict=True)])
        return [[column[i] for column in columns] for i in self.fields.rows]

    def _factored(self, rows: _Rows) -> tuple[_Rows, _Rows]:
        """Factor a matrix by Gaussian elimination, in the order of its rows."""
        builder, size = self.builder, len(rows)
        upper = [builder.all_named("entry", row) for row in rows]
        lower = [[sympy.S.Zero] * size for _ in rows]
        for j in range(size):
            for i in range(j + 1, size):
                factor = builder.with_reciprocals(upper[i][j] / upper[j][j])
                lower[i][j] = builder.named("entry", factor)
                pairs = zip(upper[i], upper[j], strict=True)
                upper[i] = builder.all_named("entry", (a - lower[i][j] * b for a, b in pairs))
        return lower, upper

    def strengths(self, vector: Sequence[Expr]) -> list[Expr]:
        """Return the multiple of each eigenvector that `vector` holds."""
        builder, size = self.builder, len(vector)
        reduced: list[Expr] = []
        for i, component in enumerate(self.fields.rows):
            known = sum(self.lower[i][j] * reduced[j] for j in range(i))
            reduced.append(builder.named("reduced", vector[component] - known))
        found: dict[int, Expr] = {}
        for i in reversed(range(size)):
            known = sum(self.upper[i][j] * found[j] for j in found)
            reciprocal = builder.with_reciprocals(1 / self.upper[i][i])
            found[i] = builder.named("strength", (reduced[i] - known) * reciprocal)
        return [found[i] for i in range(size)]

    def combined(self, strengths: Sequence[Expr]) -> list[Expr]:
        """Return the sum of these multiples of the eigenvectors."""
        builder, size = self.builder, len(strengths)
        strengths = builder.all_named("amount", strengths)
        reduced = builder.all_named(
            "reduced",
            (sum(self.upper[i][j] * strengths[j] for j in range(i, size)) for i in range(size)),
        )
        vector = {
            component: reduced[i] + sum(self.lower[i][j] * reduced[j] for j in range(i))
            for i, component in enumerate(self.fields.rows)
        }
        return [vector[component] for component in range(size)]

    def spread(self, index: int) -> Expr:
        """Return how much faster a family is in the right cell than in the left."""
        return moved(self.cell_speeds[index], 1) - self.cell_speeds[index]

    def converging(self, index: int) -> Expr:
        """Return a value above 0 if a family runs toward the face from both cells."""
        return Lower(self.cell_speeds[index], -moved(self.cell_speeds[index], 1))
