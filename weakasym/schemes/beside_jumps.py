"""Reconstructions are flat in the cells beside a jump of the flux in x.

The jump's flux reads the cell averages. With a steep slope, what leaves such a cell through its
other face would not depend on its average, and a queue could discharge below capacity for good.
"""

from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import X
from weakasym.schemes.fields import AWAY_FROM_JUMPS
from weakasym.schemes.stencil import Stencil


def flat_beside_jumps(stencil: Stencil, rise: Expr) -> Expr:
    """Return the rise from a cell's average to a face, or 0 beside a jump."""
    if X not in stencil.law.flux_context:
        return rise
    return stencil.profile(AWAY_FROM_JUMPS, 0.0) * rise
