"""A stand-in for a formula that depends on place and time, for choices that need no rigour."""

from weakasym.equations.region import Region
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.symbols import CONV, T, X


def at_typical_context(formula: Expr, region: Region) -> Expr:
    """Put the middle of their ranges in place of x, t and conv."""
    middles = {X: sum(region.domain) / 2, T: region.horizon / 2, CONV: sum(region.box[0]) / 2}
    return substitute(formula, {s: rational(v) for s, v in middles.items() if formula.has(s)})
