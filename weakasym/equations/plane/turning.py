"""Write a formula on the plane as one for the lines along an axis, and back.

On a line, the coordinate along it is always x, and the other is the parameter y.
"""

from functools import lru_cache

import sympy

from weakasym.formulas.nodes import Across, Expr, rational, substitute
from weakasym.formulas.symbols import X, Y

AXES = ("x", "y")
COORDINATES = (X, Y)


def turned(formula: Expr, axis: int) -> Expr:
    """Write a formula in x and y for the lines along an axis."""
    return substitute(formula, {COORDINATES[axis]: X, COORDINATES[1 - axis]: Across(X, Y)})


def turned_at_end(formula: Expr, axis: int, end: float) -> Expr:
    """Write a formula for one end of those lines."""
    places = {COORDINATES[axis]: rational(end), COORDINATES[1 - axis]: Across(sympy.S.Zero, Y)}
    return substitute(formula, places)


@lru_cache(maxsize=1024)
def turned_back(formula: Expr, axis: int) -> Expr:
    """Invert `turned` and `turned_at_end`, once the parameters have their values."""
    across = dict.fromkeys(formula.atoms(Across), COORDINATES[1 - axis])
    return substitute(formula, {X: COORDINATES[axis], **across})
