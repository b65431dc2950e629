"""Turn a reference for what is stored into one for the unknowns; see docs/proofs/error.md."""

import math
from contextlib import suppress

import numpy as np

from weakasym.arrays import Array, bisect
from weakasym.equations.model import Model
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, rational
from weakasym.formulas.symbols import U
from weakasym.ranges.enclosure import Unbounded
from weakasym.ranges.routes import Restriction, extent_of
from weakasym.reference.base import Reference
from weakasym.tolerances import FORMULA_ROUND_OFF, STATE_ROUND_OFF


def in_unknowns(model: Model, stored: Reference, error_in_one_cell: float) -> Reference:
    """Give each cell the unknowns that store its average, and bound their L1 error.

    Only a reference for one unknown may have an error.
    """
    if not model.law.storage:
        return stored
    u, grid = model.unknowns(stored.u), model.grid(stored.u.shape[1])
    if not stored.error:
        return Reference(u)
    round_off = STATE_ROUND_OFF * grid.length * float(np.abs(u).max())
    reach = error_in_one_cell / grid.epsilon
    by_cells = grid.epsilon * _largest_changes(model, stored.u, reach).sum()
    slope = _steepest(model.law.unknowns[0], stored.u.min() - reach, stored.u.max() + reach)
    return Reference(u, float(min(by_cells, slope * stored.error)) + round_off)


def _largest_changes(model: Model, stored: Array, reach: float) -> Array:
    """Return how far each unknown moves if its amount moves by `reach`, within the branch."""
    u, changes = model.unknowns(stored), []
    for side in (-1, 1):
        moved = stored + side * reach
        if (is_lost := ~np.isfinite(model.unknowns(moved))).any():
            edge = bisect(lambda w: ~np.isfinite(model.unknowns(w)), stored, moved)
            moved = np.where(is_lost, edge, moved)
        # The edge of the branch is known to round-off, and so may be on either side of it.
        inner = moved - side * np.minimum(np.abs(moved - stored), FORMULA_ROUND_OFF * reach)
        changes.append(model.unknowns(inner) - u)
    # A pole of the inverse may lie in between, and then the changes have one sign.
    return np.where(changes[0] * changes[1] <= 0, np.abs(changes).max(axis=0), np.inf)


def _steepest(inverse: Expr, low: float, high: float) -> float:
    """Return a proven Lipschitz constant, or infinity."""
    slope = Restriction("slope", derivative(inverse, U), rational(low), rational(high))
    with suppress(Unbounded, InputError), np.errstate(over="ignore"):
        if (extent := extent_of(slope)).kind != "sampled":
            return float(extent.size)
    return math.inf
