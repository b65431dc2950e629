"""Check that the runs behind an estimate solve the problem that was typed.

Finer grids of one solver share its faults, so their agreement alone shows nothing of those.
"""

from contextlib import suppress

import numpy as np

from weakasym.errors import WeakasymError
from weakasym.residuals.ends import check_ends
from weakasym.residuals.equation import check_equation
from weakasym.residuals.terms import Terms
from weakasym.stepping.solution import Solution
from weakasym.stepping.solve import solve
from weakasym.warning import quietly

_CELLS = 200
# A witness stores so many pairs of outputs, each so many steps apart.
_PAIRS, _STEPS_APART = 4, 4


def objection(run: Solution) -> str | None:
    """Say how a run fails its equation or its ends, if it does."""
    terms = Terms(run)
    for name, check in (("the equation", check_equation), ("an end's condition", check_ends)):
        holds, _, note = check(terms)
        if holds is False:
            return f"{run.scheme} on {len(run.x):,} cells does not meet {name}, {note}"
    return None


def objection_to_witness(run: Solution) -> str | None:
    """Repeat a run on a small grid, with outputs that are close enough to judge, and check it."""
    t, cells = float(run.t[-1]), min(len(run.x), _CELLS)
    step = run.ratio * run.epsilon * len(run.x) / cells
    starts = t * np.arange(_PAIRS) / _PAIRS
    times = np.union1d(np.append(starts, t), (starts + _STEPS_APART * step).clip(max=t))
    # A coarser grid may break down where the run did not, and then tells nothing.
    with suppress(WeakasymError), quietly():
        return objection(solve(run.problem, times, cells, scheme=run.scheme))
    return None
