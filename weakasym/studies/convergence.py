"""`convergence`: errors and orders under refinement."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.problem import Problem, any_model_of, check_problem, is_on_plane
from weakasym.errors import InputError, unknown_name
from weakasym.reference.cells import Cells, cell_size, cells_text, counts, extent, spacings
from weakasym.reference.norms import l1_distance, orders, read_grids, w1_distance
from weakasym.stepping.batches import run_all
from weakasym.stepping.marching import begin
from weakasym.stepping.messages.failures import warn
from weakasym.stepping.observation import final_state
from weakasym.stepping.options import Options, end_time, read_options
from weakasym.studies.convergence_report import Convergence, ConvergenceSet
from weakasym.studies.targets import Target, error_of_the_finest, from_fine_grid, read_target
from weakasym.tolerances import SHOWN_AS_ZERO
from weakasym.warning import warn_user

# A change of an order that is worth a warning. The default fine grid moves order 1 by 0.1.
_NOTICEABLE = 0.2
_DEFAULT_GRIDS, _DEFAULT_GRIDS_ON_PLANE = (128, 256, 512, 1024), (16, 32, 64)


def convergence(
    problem: Problem,
    t: float | None = None,
    cells: Sequence[Any] = _DEFAULT_GRIDS,
    *,
    reference: Any = None,
    scheme: Any = "no-flow",
    method: Any = None,
    ratio: float | None = None,
    cfl: float | None = None,
    component: str | None = None,
    backend: str = "auto",
    executor: Executor | None = None,
) -> Any:
    """Measure the L1, L∞ and W1 errors on several grids. A plane has no W1.

    Parameters
    ----------
    problem : Problem
    t : float, optional
    cells : sequence of int, or of pairs on a plane, optional
        The default is 128, 256, 512 and 1024; on a plane, 16, 32 and 64 along each axis.
    reference : int, str, function, array or Solution, optional
        The cells of a fine grid; the solution as a formula in x and t; or its cell averages at
        `t`. The default is `exact` where there is one, and otherwise a grid 8 times finer. On a
        plane the formula may have y, the cells may be a pair, and the default is 4 times finer.
    scheme : NoFlow, str, or a list of them
    method, ratio, cfl, backend
        As for `solve`.
    component : str, optional
        The component of a system to measure. The default is all, added up.
    executor : concurrent.futures.Executor, optional
        Where to run the grids.

    Returns
    -------
    Convergence
        For a list of schemes, a sequence of them that prints and plots as one.

    Warns
    -----
    UserWarning
        If the reference's own error could change an order in L1 by more than 0.2.

    Raises
    ------
    Interrupted
        On Ctrl-C. Its `result` is the study of the grids that finished.

    Examples
    --------
    >>> study = wa.convergence(wa.example("sine"), t=0.1, cells=[64, 128, 256], scheme="muscl")
    >>> round(study.l1_order)
    2
    """
    problem = check_problem(problem)
    if cells is _DEFAULT_GRIDS and is_on_plane(problem):
        cells = _DEFAULT_GRIDS_ON_PLANE
    t, grids = end_time(t, problem), read_grids(cells, any_model_of(problem).cell_count)
    if component is not None and component not in problem.components:
        raise unknown_name("component", component, problem.components)
    several = isinstance(scheme, list | tuple)
    schemes = scheme if several else [scheme]
    if not schemes:
        raise InputError("The list of schemes is empty.")
    chosen = [read_options(problem, one, method, ratio=ratio, cfl=cfl) for one in schemes]
    target = read_target(problem, t, grids, reference)
    solved = grids if isinstance(target, Target) else [*grids, target]
    jobs = [(options, count) for options in chosen for count in solved]
    batch = run_all(partial(_run, problem, t, backend), jobs, executor)
    warn(instability for _, instability in batch.results.values())

    rows = list(range(len(problem.components)))
    if component is not None:
        rows = [problem.components.index(component)]
    studies = []
    for number, options in enumerate(chosen):
        job_of = {count: number * len(solved) + i for i, count in enumerate(solved)}
        if not isinstance(target, Target) and job_of[target] in batch.errors:
            raise batch.errors[job_of[target]]
        finals = {n: batch.results[job][0] for n, job in job_of.items() if job in batch.results}
        failures = {n: batch.failures[job] for n, job in job_of.items() if n not in finals}
        runs = _Runs(problem, t, f"{options.scheme}, {options.method_name}", rows, finals, failures)
        study = runs.against(target, grids) if isinstance(target, Target) else runs.alone(grids)
        if study.doubt is not None:
            warn_user(f"{study.scheme}: {study.doubt}", stacklevel=2)
        studies.append(study)
    return batch.deliver(ConvergenceSet(tuple(studies)) if several else studies[0])


def _run(
    problem: Problem, t: float, backend: str, job: tuple[Options, Cells]
) -> tuple[Array, str | None]:
    options, cells = job
    march = begin(problem, options, t, cells, backend)
    stored = final_state(march).u.reshape(-1, *counts(cells))
    return any_model_of(problem).unknowns(stored), march.instability


@dataclass(frozen=True, eq=False)
class _Runs:
    """One scheme's final states by the number of cells, and the components that are measured."""

    problem: Problem
    t: float
    scheme: str
    rows: list[int]
    finals: dict[Cells, Array]
    failures: dict[Cells, str]

    def against(self, target: Target, grids: list[Cells]) -> Convergence:
        """Measure the runs against a reference that was given, or is exact."""
        errors, own_error = self._errors(target, grids), target.error
        if target.cells is not None and len(self.finals) > 1:
            # The runs show their own error by how they approach one another. Where the distance
            # from the reference is twice that, the rest is the reference's.
            expected = self._error_of_the_finest()
            measured = errors[0, grids.index(max(self.finals))]
            if measured > 2 * expected:
                own_error = max(own_error, measured - expected)
            elif measured < expected / 2 and max(counts(target.cells)) < 4 * max(counts(grids[-1])):
                own_error = max(own_error, expected - measured)
        # It may add to one grid's error, and take from the next one's.
        worst_case = np.array([errors[0, :-1] + own_error, errors[0, 1:] - own_error])
        return self._study(target.name, grids, errors, own_error, worst_case)

    def alone(self, grids: list[Cells]) -> Convergence:
        """Measure the runs against the finest. After Ctrl-C, that is the finest that finished."""
        finest = max(self.finals, default=0)
        coarser = [cells for cells in self.finals if cells < finest]
        if not coarser:
            missing = np.full((3, len(grids)), np.nan)
            return self._study("no finer run", grids, missing, np.nan, np.full((2, 1), np.nan))
        name = f"the same scheme on {cells_text(finest)} cells"
        target = from_fine_grid(name, self.finals[finest], coarser, self.problem)
        errors, own_error = self._errors(target, grids), self._error_of_the_finest()
        # One scheme errs the same way on every grid, so each error is too small by the reference's.
        corrected = np.array([errors[0, :-1], errors[0, 1:]]) + own_error
        return self._study(name, grids, errors, own_error, corrected)

    def _error_of_the_finest(self) -> float:
        measured = {cells: u[self.rows] for cells, u in self.finals.items()}
        return error_of_the_finest(measured, self.problem.domain)

    def _errors(self, target: Target, grids: list[Cells]) -> Array:
        """Return the L1, L∞ and W1 errors as [norm, grid], with NaN where there is no run."""
        errors = np.full((3, len(grids)), np.nan)
        for index, cells in enumerate(grids):
            if cells in self.finals and cells in target.averages:
                u, v = self.finals[cells][self.rows], target.averages[cells][self.rows]
                size = cell_size(self.problem.domain, cells)
                l1 = l1_distance(u, v, size)
                w1 = np.nan if is_on_plane(self.problem) else w1_distance(u, v, size)
                errors[:, index] = l1, np.abs(u - v).max(), w1
        return errors

    def _study(
        self, reference: str, grids: list[Cells], errors: Array, own_error: float, possible: Array
    ) -> Convergence:
        """`possible` holds L1 errors that could be the true ones, as [coarse or fine, pair]."""
        domain = self.problem.domain
        epsilon, (l1, linf, w1) = spacings(domain, grids), errors
        with np.errstate(all="ignore"):
            other_orders = np.log(possible[0] / possible[1].clip(0)) / -np.diff(np.log(epsilon))
        size = extent(domain) * max((np.abs(u).max() for u in self.finals.values()), default=0.0)
        changed = np.abs(other_orders - orders(epsilon, l1)) > _NOTICEABLE
        changed &= l1[1:] > SHOWN_AS_ZERO * size
        doubt = None
        if changed.any():
            doubt = (
                f"The reference's own L1 error, about {own_error:.1e}, could change the orders "
                f"from {cells_text(grids[1 + changed.argmax()])} cells on. Use a more accurate "
                "reference, or coarser grids."
            )
        return Convergence(
            scheme=self.scheme,
            reference=reference,
            t=self.t,
            cells=np.array(grids),
            epsilon=epsilon,
            l1=l1,
            linf=linf,
            w1=w1,
            failures=self.failures,
            reference_error=float(own_error),
            doubt=doubt,
        )
