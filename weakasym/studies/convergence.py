"""`convergence`: errors and orders under refinement."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array, finite_array
from weakasym.equations.initial import from_cells
from weakasym.equations.problem import Problem, check_problem, model_of
from weakasym.equations.quadrature import formula_averages
from weakasym.equations.reader import by_component
from weakasym.errors import InputError, unknown_name
from weakasym.formulas.nodes import rational, substitute
from weakasym.formulas.reading import read_closed_formula
from weakasym.formulas.symbols import T, X
from weakasym.reference.exact import NoExactSolution, exact
from weakasym.reference.norms import l1_distance, read_grids, w1_distance
from weakasym.stepping.batches import report_failures, run_all
from weakasym.stepping.failures import warn
from weakasym.stepping.marching import begin
from weakasym.stepping.observation import final_state
from weakasym.stepping.options import Options, end_time, read_options
from weakasym.stepping.solution import Solution
from weakasym.studies.convergence_report import Convergence, ConvergenceSet

_DEFAULT_REFINEMENT = 8


def convergence(
    problem: Problem,
    t: float | None = None,
    cells: Sequence[int] = (128, 256, 512, 1024),
    *,
    reference: Any = None,
    scheme: Any = "no-flow",
    method: Any = None,
    ratio: float | None = None,
    component: str | None = None,
    backend: str = "auto",
    executor: Executor | None = None,
) -> Any:
    """Measure the L1, L∞ and W1 errors on several grids.

    Parameters
    ----------
    problem : Problem
    t : float, optional
    cells : sequence of int
    reference : int, str, function, array or Solution, optional
        The cells of a fine grid; the solution as a formula in x and t; or its cell averages at
        `t`. The default is `exact` where there is one, and otherwise a grid 8 times finer.
    scheme : NoFlow, str, or a list of them
    method, ratio, backend
        As for `solve`.
    component : str, optional
        The component of a system to measure. The default is all, added up.
    executor : concurrent.futures.Executor, optional
        Where to run the grids.

    Returns
    -------
    Convergence
        For a list of schemes, a sequence of them that prints and plots as one.

    Examples
    --------
    >>> study = wa.convergence(wa.example("sine"), t=0.1, cells=[64, 128, 256], scheme="muscl")
    >>> round(study.l1_order)
    2
    """
    problem = check_problem(problem)
    t, grids = end_time(t, problem), read_grids(cells)
    if component is not None and component not in problem.components:
        raise unknown_name("component", component, problem.components)
    several = isinstance(scheme, list | tuple)
    if several and not scheme:
        raise InputError("The list of schemes is empty.")
    chosen = [
        read_options(problem, s, method, ratio=ratio) for s in (scheme if several else [scheme])
    ]
    truths, label, fine = _truths(problem, t, grids, reference)
    jobs = [(options, n) for options in chosen for n in (*grids, *fine)]
    outcomes = run_all(partial(_run, problem, t, backend), jobs, executor)
    failures = report_failures(range(len(jobs)), outcomes)
    warn(outcome[1] for outcome in outcomes if not isinstance(outcome, Exception))

    rows = slice(None) if component is None else problem.components.index(component)
    epsilon = np.ptp(problem.domain) / np.array(grids)
    studies = []
    for first in range(0, len(jobs), len(grids) + len(fine)):
        if fine:
            finest = outcomes[first + len(grids)]
            if isinstance(finest, Exception):
                raise finest
            truths = [_resampled(problem, finest[0], n) for n in grids]
        errors = np.full((3, len(grids)), np.nan)
        for i, outcome in enumerate(outcomes[first : first + len(grids)]):
            if not isinstance(outcome, Exception):
                u, v = outcome[0][rows], truths[i][rows]
                distances = l1_distance(u, v, epsilon[i]), w1_distance(u, v, epsilon[i])
                errors[:, i] = distances[0], np.abs(u - v).max(), distances[1]
        failed = {n: failures[first + i] for i, n in enumerate(grids) if first + i in failures}
        options = jobs[first][0]
        name = f"{options.scheme}, {options.method_name}"
        l1, linf, w1 = errors
        studies.append(Convergence(name, label, t, np.array(grids), epsilon, l1, linf, w1, failed))
    return ConvergenceSet(tuple(studies)) if several else studies[0]


def _run(
    problem: Problem, t: float, backend: str, job: tuple[Options, int]
) -> tuple[Array, str | None]:
    march = begin(problem, job[0], t, job[1], backend)
    return final_state(march).u, march.instability


def _truths(
    problem: Problem, t: float, grids: list[int], reference: Any
) -> tuple[list[Array], str, list[int]]:
    """Return the reference on each grid and its name, or else the fine grid that must be run."""
    if reference is None or (isinstance(reference, str) and reference == "exact"):
        try:
            return [exact(problem, t, n)[None] for n in grids], "the exact solution", []
        except NoExactSolution:
            if reference is not None:
                raise
            reference = _DEFAULT_REFINEMENT * grids[-1]
    if isinstance(reference, int | float | np.integer):
        fine = limits.cell_count(limits.whole_number(reference, "reference"))
        if fine <= grids[-1]:
            raise InputError(f"The reference grid ({fine}) must be finer than {grids[-1]} cells.")
        return [], f"the same scheme on {fine} cells", [fine]
    if isinstance(reference, Solution):
        at = np.flatnonzero(np.isclose(reference.t, t, rtol=1e-12, atol=0))
        if not at.size or reference.problem.domain != problem.domain:
            raise InputError(
                f"The reference must have the same domain, and an output at t = {t:g}."
            )
        reference = reference.u[at[0]]
    if isinstance(reference, np.ndarray | list | tuple):
        values = np.atleast_2d(finite_array(reference, "The reference"))
        if values.shape[:-1] != (len(problem.components),) or values.shape[-1] < grids[-1]:
            raise InputError(f"The reference needs at least {grids[-1]} cells for each component.")
        return (
            [_resampled(problem, values, n) for n in grids],
            f"{values.shape[-1]} given cells",
            [],
        )
    formulas = [
        model_of(problem).bind(
            read_closed_formula(given, "reference", ["x"], ["t", *problem.parameters])
        )
        for given in by_component(reference, problem.components, "reference")
    ]
    formulas = [substitute(formula, {T: rational(t)}) for formula in formulas]
    averages = [
        [formula_averages(f, X, model_of(problem).grid(n).faces) for f in formulas] for n in grids
    ]
    return [finite_array(rows, "The reference") for rows in averages], "the given formula", []


def _resampled(problem: Problem, u: Array, cells: int) -> Array:
    return np.array(
        [from_cells(row, problem.domain).averages(model_of(problem).grid(cells).faces) for row in u]
    )
