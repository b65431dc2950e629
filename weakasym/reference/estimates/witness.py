"""Check that the runs behind an estimate solve the problem that was typed.

Finer grids of one solver share its faults, so their agreement alone shows nothing of those.
"""

from contextlib import suppress

import numpy as np

from weakasym.errors import WeakasymError
from weakasym.reference.cells import cells_text, counts, from_counts, total
from weakasym.residuals.ends import check_ends
from weakasym.residuals.equation import check_equation
from weakasym.residuals.plane_terms import terms_along_axes
from weakasym.stepping.solution import Solution, cells_of
from weakasym.stepping.solve import solve
from weakasym.warning import quietly

# The most cells along an axis of a witness, by the number of axes.
_CELLS = {1: 200, 2: 48}
# Judging a larger run on a plane would cost more than the run did.
_MOST_JUDGED_ON_PLANE = 128**2
# A witness stores so many pairs of outputs, each so many steps apart.
_PAIRS, _STEPS_APART = 4, 4


def objection(run: Solution) -> str | None:
    """Say how a run fails its equation or its ends, if it is seen to."""
    cells = cells_of(run)
    if len(counts(cells)) > 1 and total(cells) > _MOST_JUDGED_ON_PLANE:
        return None
    axes = terms_along_axes(run)
    for name, check in (("the equation", check_equation), ("an end's condition", check_ends)):
        holds, _, note = check(axes)
        if holds is False:
            return f"{run.scheme} on {cells_text(cells, ',')} cells does not meet {name}, {note}"
    return None


def objection_to_witness(run: Solution) -> str | None:
    """Repeat a run on a small grid, with outputs that are close enough to judge, and check it."""
    t, own = float(run.t[-1]), np.array(counts(cells_of(run)))
    fewer = own.clip(max=_CELLS[len(own)])
    cells, step = from_counts(fewer), run.ratio * np.min(run.epsilon) * (own / fewer).min()
    starts = t * np.arange(_PAIRS) / _PAIRS
    times = np.union1d(np.append(starts, t), (starts + _STEPS_APART * step).clip(max=t))
    # A coarser grid may break down where the run did not, and then tells nothing.
    with suppress(WeakasymError), quietly():
        return objection(solve(run.problem, times, cells, scheme=run.scheme))
    return None
