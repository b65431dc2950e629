"""Warn of an opening in a side that the grid rounds to whole faces."""

import numpy as np
import sympy

from weakasym.equations.laws.base import with_values
from weakasym.equations.plane.turning import AXES, COORDINATES, turned_back
from weakasym.formulas.calculus import jumps
from weakasym.formulas.nodes import Where
from weakasym.formulas.symbols import T
from weakasym.formulas.tabulated.tables import Lookup
from weakasym.stepping.plane.lines import LineDiscretization

# A share of an opening's width that is worth a warning.
_NOTICEABLE = 0.02


def rounded_opening(line: LineDiscretization) -> str | None:
    """Describe a side that switches within a face, where it is read at the face's centre alone."""
    across, grid = COORDINATES[1 - line.axis], line.plane_grid[1 - line.axis]
    for end, side in zip(line.model.ends, line.model.domain, strict=True):
        if not end.formulas:
            continue
        # Of a value that is given, each face takes the mean of the factors that hold no t.
        sampled = [formula.as_independent(T, as_Add=False)[1] for formula in end.formulas]
        parts = sympy.Tuple(*sampled, *end.held(line.model.law))
        formula = turned_back(with_values(parts, line.model.values), line.axis)
        conditions = [Where(node.args[0], 1, 0) for node in formula.atoms(Where)]
        steps = (f for f in (*conditions, *formula.atoms(Lookup)) if f.free_symbols == {across})
        switches = [place for step in steps for place in jumps(step, across, grid.low, grid.high)]
        misses = [abs(grid.faces[grid.nearest_face(switch)] - switch) for switch in switches]
        narrowest = np.diff(np.unique([grid.low, *switches, grid.high])).min()
        if sum(misses) > _NOTICEABLE * narrowest:
            return (
                f"The side at {AXES[line.axis]} = {side:g} switches at {across} = "
                f"{switches[np.argmax(misses)]:g}, within a face, and is rounded to whole faces. "
                "Choose the cells so that their edges meet its own."
            )
    return None
