"""Slope limiters. A *rise* is half a slope: the change from a cell's average to its face."""

from functools import reduce

import sympy

from weakasym.formulas.nodes import Expr, Lower, Upper, clip, minmod, variable
from weakasym.formulas.symbols import X
from weakasym.schemes.fields import AWAY_FROM_JUMPS, CELLS
from weakasym.schemes.stencil import Stencil

CAP = variable("cap")


def span(index: int) -> sympy.Symbol:
    """Return the symbol for the size of one component's range."""
    return variable(f"span{index}")


def limited(value: Expr, *bounds: Expr) -> Expr:
    """Cut `value` back to the smallest of `bounds`, or to 0 unless all have its sign."""
    return clip(value, Lower(reduce(Upper, bounds), 0), Upper(reduce(Lower, bounds), 0))


def mc_rise(behind: Expr, ahead: Expr) -> Expr:
    """Return the rise of van Leer's monotonized central limiter (1977), given a cell's jumps."""
    return limited((behind + ahead) / 4, behind, ahead)


def minmod_rise(behind: Expr, ahead: Expr) -> Expr:
    """Return the rise of Roe's minmod limiter (1986).

    Under a nonconvex flux, steeper slopes sharpen shocks that break the entropy condition.
    """
    return minmod(behind, ahead) / 2


def capped_rise(behind: Expr, ahead: Expr, index: int) -> Expr:
    """Return minmod's rise for one component, capped by a bound that shrinks like √ε.

    If the flux bends several times, even minmod can hide a whole dip inside one cell.
    """
    cap = CAP * span(index) / sympy.sqrt(CELLS)
    return clip(minmod_rise(behind, ahead), -cap, cap)


def flat_beside_jumps(stencil: Stencil, rise: Expr) -> Expr:
    """Return the rise, or 0 in a cell beside a jump of the flux in x.

    The jump's flux reads the cell averages. With a steep slope, what leaves such a cell through its
    other face would not depend on its average, and a queue could discharge below capacity for good.
    """
    if X not in stencil.law.flux_context:
        return rise
    return stencil.profile(AWAY_FROM_JUMPS, 0.0) * rise
