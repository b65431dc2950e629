"""Initial data of a `BalanceLaw`: the cell averages of what is stored."""

from dataclasses import dataclass

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.balance.law import BalanceLaw
from weakasym.equations.balance.media import without_media
from weakasym.equations.data.derived import as_formula, unclamped
from weakasym.equations.data.initial import InitialData, Profile
from weakasym.equations.data.quadrature import formula_averages
from weakasym.equations.grid import Grid
from weakasym.formulas.algebra.inversion import given_value
from weakasym.formulas.evaluation import evaluate, evaluate_all
from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.symbols import X
from weakasym.tolerances import STATE_ROUND_OFF

_WITHIN_CELL = np.array([[0.5], [0.21], [0.83]])


@dataclass(frozen=True)
class Stored(Profile):
    """One component's data. `unknowns` holds the data of each unknown.

    Where the steady quantities are constant within a cell, it gets the state that has their values
    in the cell's mean medium. So data at rest start exactly so.
    """

    law: BalanceLaw
    unknowns: tuple[Expr, ...]
    row: int

    def averages(self, edges: Array) -> Array:
        law, grid = self.law, Grid(float(edges[0]), float(edges[-1]), len(edges) - 1)
        data = list(self.unknowns)
        if law.depth is not None:
            data[law.depth] = unclamped(data[law.depth])
        given = dict(zip(law.state, data, strict=True))
        steady = [substitute(without_media(s), given) for s in law.invariants or law.state]
        within = {X: edges[:-1] + _WITHIN_CELL * np.diff(edges)}
        values, is_even = evaluate_all(tuple(steady), within), np.ones(grid.cells, dtype=bool)
        sizes = np.fmax(
            *(np.abs(v).max(axis=(1, 2)) for v in (values, evaluate_all(self.unknowns, within)))
        )
        for formula, samples, size in zip(steady, values, sizes, strict=True):
            strays = np.abs(samples - formula_averages(formula, X, edges)).max(axis=0)
            is_even &= strays <= STATE_ROUND_OFF * size
        at_rest = self._at_rest(grid, values[:, 0])
        return np.where(is_even & np.isfinite(at_rest), at_rest, super().averages(edges))

    def _at_rest(self, grid: Grid, steady: Array) -> Array:
        law = self.law.on(grid)
        u, point = evaluate_all(self.unknowns, {X: grid.centres}), {X: grid.centres}
        if law.invariants:
            known = {given_value(i): values for i, values in enumerate(steady)}
            known |= dict(zip(law.state, u, strict=True))
            u = evaluate_all(law.from_invariants, known | point)
        if self.law.depth is not None:
            is_wet = u[self.law.depth] > 0
            u = np.where(is_wet, u, 0.0)
        return evaluate(law.terms.storage[self.row], dict(zip(law.state, u, strict=True)) | point)


def stored_data(
    law: BalanceLaw, data: tuple[InitialData, ...], domain: tuple[float, float]
) -> tuple[InitialData, ...]:
    """Return each component's data, given each unknown's. The law has its parameters' values."""
    unknowns = tuple(as_formula(each, domain) for each in data)
    given = dict(zip(law.state, unknowns, strict=True))
    return tuple(
        Stored(substitute(without_media(stored), given), law, unknowns, row)
        for row, stored in enumerate(law.terms.storage)
    )
