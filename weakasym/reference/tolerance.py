"""`solve_to`: choose the scheme and the grid that meet a tolerance."""

import math
import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.equations.problem import Problem, check_problem
from weakasym.errors import InputError, WeakasymError
from weakasym.progress import showing_progress
from weakasym.reference.error import ACCURATE_SCHEME, best_error
from weakasym.reference.finer_runs import Runs
from weakasym.stepping.options import output_times
from weakasym.stepping.solution import Solution

SMOOTH_SCHEME = "weno5"
_FIRST_GRID = 100
# If muscl shows this order, the solution is smooth enough to try weno5.
_SMOOTH_ORDER = 1.6
# A forecast takes an order in this range, so that a stall does not make it infinite.
_ORDERS = (0.5, 5.0)
# The next grid is at most this many times finer, so that the order is measured again on the way.
_LONGEST_LEAP = 8
# A forecast from runs shorter than this is mostly their overhead, and does not justify a refusal.
_TELLING_SECONDS = 0.25
# No scheme comes closer than this share of the solution's size.
_ROUND_OFF = 1e-14


class UnreachableTolerance(InputError):
    """A tolerance would cost more than the budget, or cannot be confirmed.

    Attributes
    ----------
    solution : Solution
        The best result so far, with its `error`.
    cells, seconds : float
        What the tolerance is estimated to take.
    """

    solution: Solution
    cells: float
    seconds: float


@dataclass
class _Attempts:
    """One scheme's solutions so far, from coarse to fine, each with its error."""

    runs: Runs
    solutions: list[Solution] = field(default_factory=list)

    @property
    def cells(self) -> int:
        """The finest grid that has been judged."""
        return int(self.solutions[-1].u.shape[-1])

    @property
    def error(self) -> float:
        """The upper end of the latest error."""
        return float(self.solutions[-1].error.high)

    @property
    def order(self) -> float:
        """The order that the last three grids show; 1 until there are two."""
        if len(self.solutions) < 2:
            return 1.0
        earlier = self.solutions[-3:][0]
        gain = math.log(earlier.error.high / self.error) / math.log(
            self.cells / earlier.u.shape[-1]
        )
        return float(np.clip(gain, *_ORDERS))

    def judge(self, cells: int, seconds: float) -> None:
        """Solve on a grid, and find the error."""
        solution = self.runs.on(cells)
        u = np.atleast_2d(solution.final)
        error = best_error(self.runs, float(solution.t[-1]), u, seconds)
        self.solutions.append(replace(solution, error=error))

    def cells_for(self, tolerance: float) -> float:
        """Forecast the grid that meets a tolerance."""
        return float(self.cells * max(self.error / tolerance, 1) ** (1 / self.order))

    def seconds_for(self, cells: float) -> float:
        """Forecast the time to solve on a grid, with any finer runs that its error takes."""
        uses_finer_runs = max(self.runs.solutions) > self.cells
        return self.runs.forecast(4 * cells if uses_finer_runs else cells)

    def next_grid(self, tolerance: float) -> int:
        """Return the next grid to try: twice as fine or more, so that finer runs are used again."""
        if len(self.solutions) < 3:
            return 2 * self.cells
        leap = np.clip(self.cells_for(tolerance) / self.cells, 2, _LONGEST_LEAP)
        if max(self.runs.solutions) > self.cells:
            return self.cells * 2 ** math.ceil(math.log2(leap))
        aim = np.clip(1.1 * self.cells_for(tolerance) / self.cells, 1.25, _LONGEST_LEAP)
        return _FIRST_GRID * math.ceil(aim * self.cells / _FIRST_GRID)


def solve_to(
    problem: Problem,
    tolerance: float,
    t: Any = None,
    *,
    budget: float = 60.0,
    backend: str = "auto",
    threads: int = 1,
    progress: bool = False,
) -> Solution:
    """Solve a problem on a grid that is fine enough for a given L1 error.

    It takes muscl, or weno5 where the solution is smooth, and refines until `error_bound` confirms
    the tolerance.

    Parameters
    ----------
    problem : Problem
    tolerance : float
        The largest L1 error of the cell averages at the last time, in the units of u times x.
    t : float or sequence of float, optional
        As for `solve`.
    budget : float
        The processor time, in seconds, that the search may take.
    backend, threads, progress
        As for `solve`.

    Returns
    -------
    Solution
        Its `error` is what `error_bound` gives, with ``error.high <= tolerance``.

    Raises
    ------
    InputError
        As soon as the tolerance is seen to be out of reach. The exception's `solution` is the best
        so far, and its `cells` and `seconds` are the estimated cost.

    Examples
    --------
    >>> solution = wa.solve_to(wa.example("buckley-leverett"), 5e-3, t=0.4)
    >>> solution.error.kind, solution.error.high <= 5e-3
    ('certified', True)
    """
    problem = check_problem(problem)
    tolerance = limits.positive_number(tolerance, "tolerance")
    deadline = time.process_time() + limits.positive_number(budget, "budget")
    output_times(t, problem)

    def start(scheme: str, cells: int) -> _Attempts:
        options = {"scheme": scheme, "backend": backend, "threads": threads, "progress": progress}
        attempts = _Attempts(Runs(problem, t, options))
        attempts.judge(cells, seconds=0)
        return attempts

    with showing_progress(progress):
        attempts, has_tried_smooth = start(ACCURATE_SCHEME, _FIRST_GRID), False
        while attempts.error > tolerance or not attempts.solutions[-1].error.converged:
            cells = attempts.next_grid(tolerance)
            if len(attempts.solutions) >= 3:
                if attempts.order >= _SMOOTH_ORDER and not has_tried_smooth:
                    has_tried_smooth = True
                    attempts = _better(attempts, start)
                    continue
                _check_reach(attempts, tolerance, cells, budget, deadline - time.process_time())
            attempts.judge(cells, seconds=0)
    return attempts.solutions[-1]


def _better(attempts: _Attempts, start: Any) -> _Attempts:
    """Go on with weno5 if it serves the model, and has at most half the error on the same grid."""
    try:
        rival = start(SMOOTH_SCHEME, attempts.cells)
    except WeakasymError:
        return attempts
    return rival if rival.error <= attempts.error / 2 else attempts


def _check_reach(
    attempts: _Attempts, tolerance: float, next_grid: int, budget: float, remaining: float
) -> None:
    """Refuse a tolerance that is out of reach."""
    best = min(attempts.solutions, key=lambda solution: solution.error.high)
    cells = max(attempts.cells_for(tolerance), next_grid)
    seconds = attempts.seconds_for(cells)
    size = np.abs(best.final).max() * np.ptp(best.problem.domain)
    telling = max(attempts.runs.seconds.values()) > _TELLING_SECONDS
    latest, before = (solution.error for solution in attempts.solutions[:-3:-1])
    if tolerance < _ROUND_OFF * size:
        cause = "is below round-off"
    elif latest.low == 0 and latest.high >= before.high and latest.kind == "certified":
        cause = "is below what the reference can confirm"
    elif attempts.seconds_for(next_grid) > remaining or (telling and seconds > 3 * remaining):
        cause = f"is beyond the budget of {budget:g} s"
    else:
        return
    refusal = UnreachableTolerance(
        f"The tolerance {tolerance:g} {cause}: it would take about {cells:.2g} cells and "
        f"{seconds:.2g} s. The best so far is {best.scheme} on {best.u.shape[-1]:,} cells, with an "
        f"error of at most {best.error.high:.3g} ({best.error.kind}); it is this exception's "
        "solution. Ask for less, or raise the budget."
    )
    refusal.solution, refusal.cells, refusal.seconds = best, cells, seconds
    raise refusal
