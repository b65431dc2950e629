"""`solve_to`: choose the scheme and the grid that meet a tolerance."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.equations.problem import Problem, check_problem, is_on_plane
from weakasym.errors import InputError, WeakasymError
from weakasym.progress import showing_progress
from weakasym.reference.base import NoExactSolution
from weakasym.reference.cells import (
    Cells,
    cells_text,
    counts,
    doubled,
    extent,
    from_counts,
    lengths,
    total,
)
from weakasym.reference.error import ACCURATE_SCHEME, Effort, best_error, exact_error
from weakasym.reference.error_report import allowed_radius, objection_in
from weakasym.reference.estimates.finer_runs import Runs
from weakasym.stepping.options import output_times
from weakasym.stepping.solution import Solution, cells_of, unknowns_of

SMOOTH_SCHEME = "weno5"
_FIRST_GRID = 100
# On a plane, the first grid has so many cells along the longer side, and at least along the other.
_FIRST_ON_PLANE, _FEWEST_ON_PLANE = 32, 8
_GRIDS_FOR_AN_ORDER = 3
# If muscl shows this order, the solution is smooth enough to try weno5.
_SMOOTH_ORDER = 1.6
# A forecast takes an order in this range, so that a stall does not make it infinite.
_ORDERS = (0.5, 5.0)
# The next grid is at most this many times finer, so that the order is measured again on the way.
_SHORTEST_LEAP, _LONGEST_LEAP = 1.25, 8
# It has this many times the cells that are forecast, so that it is likely to be the last.
_MARGIN = 1.1
# A forecast from smaller runs is mostly their overhead, and does not justify a refusal.
_TELLING_SECONDS, _TELLING_CELLS = 0.25, 10_000
# Nor does one that passes the budget by less than this factor, since larger runs are compiled.
_FORECAST_SLACK = 3
# No scheme comes closer than this share of the solution's size.
_BEST_ACCURACY = 1e-14


class UnreachableTolerance(InputError):
    """A tolerance would cost more than the budget, or cannot be confirmed.

    Attributes
    ----------
    solution : Solution
        The best result so far, with its `error`.
    cells, seconds : float
        What the tolerance is estimated to take. On a plane, all the cells are counted.
    """

    solution: Solution
    cells: float
    seconds: float


@dataclass
class _Attempts:
    """One scheme's solutions so far, from coarse to fine, each with its error."""

    runs: Runs
    tolerance: float
    solutions: list[Solution] = field(default_factory=list)

    @property
    def cells(self) -> Cells:
        """The finest grid that has been judged."""
        return cells_of(self.solutions[-1])

    @property
    def error(self) -> float:
        """The upper end of the latest error."""
        return float(self.solutions[-1].error.high)

    @property
    def order(self) -> float:
        """The order that the last three grids show; 1 until there are two."""
        if len(self.solutions) < 2:
            return 1.0
        earlier = self.solutions[-_GRIDS_FOR_AN_ORDER:][0]
        gain = math.log(earlier.error.high / self.error) / math.log(
            counts(self.cells)[0] / counts(cells_of(earlier))[0]
        )
        return float(np.clip(gain, *_ORDERS))

    def judge(self, cells: Cells) -> None:
        """Solve on a grid, and find the error."""
        solution = self.runs.on(cells)
        u = unknowns_of(solution)[-1]
        t = float(solution.t[-1])
        effort = Effort(seconds=0, enough=allowed_radius(self.tolerance / 4))
        error = best_error(self.runs, t, u, effort)
        if error.kind == "certified" and error.high - error.low > self.tolerance > error.low:
            # Front tracking cannot resolve this tolerance, but characteristics may.
            with suppress(NoExactSolution):
                error = min(error, exact_error(solution.problem, t, u), key=lambda e: e.high)
        self.solutions.append(replace(solution, error=error))

    @property
    def cells_needed(self) -> float:
        """A forecast of how many cells in all meet the tolerance."""
        power = len(counts(self.cells)) / self.order
        return float(total(self.cells) * max(self.error / self.tolerance, 1) ** power)

    @property
    def uses_other_runs(self) -> bool:
        """Whether the error comes from runs on other grids."""
        return is_on_plane(self.runs.problem) or max(self.runs.solutions) > self.cells

    def seconds_for(self, cells: float) -> float:
        """Forecast the time to solve on a grid, and to find the error."""
        # On a plane the other grids are coarser, and have been run.
        is_refined = self.uses_other_runs and not is_on_plane(self.runs.problem)
        return self.runs.forecast(4 * cells if is_refined else cells)

    def next_grid(self) -> Cells:
        """Return the next grid to try."""
        is_early = len(self.solutions) < _GRIDS_FOR_AN_ORDER or self.runs.has_just_compiled
        if is_early or is_on_plane(self.runs.problem):
            return doubled(self.cells)
        leap = float(
            np.clip(_MARGIN * self.cells_needed / self.cells, _SHORTEST_LEAP, _LONGEST_LEAP)
        )
        if self.uses_other_runs:
            # Doubling puts those runs to use again.
            return self.cells * 2 ** math.ceil(math.log2(leap))
        return _FIRST_GRID * math.ceil(leap * self.cells / _FIRST_GRID)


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
        The largest L1 error of the cell averages at the last time, in the units of u times x,
        and times y on a plane.
    t : float or sequence of float, optional
        As for `solve`.
    budget : float
        The processor time, in seconds, that the search may take. Its first three grids always run.
    backend, threads, progress
        As for `solve`.

    Returns
    -------
    Solution
        Its `error` is like that of `error_bound`, with ``error.high <= tolerance``.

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

    def start(scheme: str) -> _Attempts:
        options = {"scheme": scheme, "backend": backend, "threads": threads, "progress": progress}
        attempts = _Attempts(Runs(problem, t, options), tolerance)
        attempts.judge(_first_grid(problem))
        return attempts

    with showing_progress(progress):
        attempts, has_tried_smooth = start(ACCURATE_SCHEME), False
        while attempts.error > tolerance or not attempts.solutions[-1].error.converged:
            cells = attempts.next_grid()
            if len(attempts.solutions) >= _GRIDS_FOR_AN_ORDER:
                if attempts.order >= _SMOOTH_ORDER and not has_tried_smooth:
                    has_tried_smooth = True
                    attempts = _better(attempts, start)
                    continue
                _check_reach(attempts, cells, budget, deadline - time.process_time())
            attempts.judge(cells)
    return attempts.solutions[-1]


def _first_grid(problem: Problem) -> Cells:
    if not is_on_plane(problem):
        return _FIRST_GRID
    sides = lengths(problem.domain)
    # Nearly square cells, in numbers that can be halved twice.
    return from_counts(
        (4 * np.round(_FIRST_ON_PLANE / 4 * sides / sides.max())).clip(_FEWEST_ON_PLANE)
    )


def _better(attempts: _Attempts, start: Callable[[str], _Attempts]) -> _Attempts:
    """Go on with weno5 if it serves the model, and has at most half the error on the same grid."""
    try:
        rival = start(SMOOTH_SCHEME)
    except WeakasymError:
        return attempts
    return rival if rival.error <= attempts.solutions[0].error.high / 2 else attempts


def _check_reach(attempts: _Attempts, next_grid: Cells, budget: float, remaining: float) -> None:
    """Refuse a tolerance that is out of reach."""
    tolerance = attempts.tolerance
    best = min(attempts.solutions, key=lambda solution: solution.error.high)
    cells = max(attempts.cells_needed, total(next_grid))
    seconds = attempts.seconds_for(cells)
    size = np.abs(best.final).max() * extent(best.problem.domain)
    runs = attempts.runs
    finest = max(runs.seconds)
    is_long = runs.seconds[finest] > _TELLING_SECONDS or max(counts(finest)) > _TELLING_CELLS
    telling = is_long and not runs.has_just_compiled
    before, latest = (solution.error for solution in attempts.solutions[-2:])
    if objection_in(before) and (objection := objection_in(latest)):
        refusal = UnreachableTolerance(
            f"The tolerance {tolerance:g} cannot be confirmed. {objection}"
        )
        refusal.solution, refusal.cells, refusal.seconds = best, math.inf, math.inf
        raise refusal
    if tolerance < _BEST_ACCURACY * size:
        cause = "is below round-off"
    elif latest.low == 0 and latest.high >= before.high and not attempts.uses_other_runs:
        cause = "is below what the reference can confirm"
    elif attempts.seconds_for(total(next_grid)) > remaining or (
        telling and seconds > _FORECAST_SLACK * remaining
    ):
        cause = f"is beyond the budget of {budget:g} s"
    else:
        return
    best_cells = cells_text(cells_of(best), ",")
    refusal = UnreachableTolerance(
        f"The tolerance {tolerance:g} {cause}: it would take about {cells:.2g} cells and "
        f"{seconds:.2g} s. The best so far is {best.scheme} on {best_cells} cells, with an "
        f"error of at most {best.error.high:.3g} ({best.error.kind}); it is this exception's "
        "solution. Ask for less, or raise the budget."
    )
    refusal.solution, refusal.cells, refusal.seconds = best, cells, seconds
    raise refusal
