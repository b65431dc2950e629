"""`verify_entropy`: run a scheme on several grids, and check Kruzhkov's inequality."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from weakasym.entropy import cell_entropy
from weakasym.entropy.cell_entropy import CellCheck, worse
from weakasym.entropy.report import EntropyReport, build_report
from weakasym.entropy.weak_form import Measurement, WeakForm, check_applies
from weakasym.equations.problem import Problem, check_problem, model_of
from weakasym.reference.norms import read_grids
from weakasym.stepping.batches import report_failures, run_all
from weakasym.stepping.failures import warn
from weakasym.stepping.marching import begin
from weakasym.stepping.observation import Probe, checkpoints
from weakasym.stepping.options import Options, end_time, read_options

# The cell inequalities are checked at each of the first snapshots, and at about as many later.
_CELL_CHECKS = 24


class _Outcome(NamedTuple):
    measurement: Measurement
    semi_discrete: CellCheck | None
    fully_discrete: CellCheck | None
    instability: str | None


def verify_entropy(
    problem: Problem,
    t: float | None = None,
    cells: Sequence[int] = (200, 400, 800, 1600),
    *,
    scheme: Any = "no-flow",
    method: Any = None,
    ratio: float | None = None,
    backend: str = "auto",
    executor: Executor | None = None,
) -> EntropyReport:
    """Check whether a scheme converges to the entropy solution of a problem.

    Parameters
    ----------
    problem : Problem
        A scalar law with a local flux that does not jump in x.
    t : float, optional
    cells : sequence of int
        The grids; a verdict takes at least three.
    scheme, method, ratio, backend
        As for `solve`.
    executor : concurrent.futures.Executor, optional
        Where to run the grids.

    Returns
    -------
    EntropyReport
        Its `verdict` is "holds", "violated" or "inconclusive".

    Examples
    --------
    >>> wa.verify_entropy(wa.example("two-shocks"), cells=[100, 200, 400]).verdict
    'holds'
    """
    problem = check_problem(problem)
    options = read_options(problem, scheme, method, ratio=ratio)
    t, grids = end_time(t, problem), read_grids(cells)
    trial = begin(problem, options, t, grids[0], "numpy")
    states = trial.start.region.box[0]
    check_applies(model_of(problem).law, problem.domain, states, t)
    if trial.discretization.follows:
        # The levels must span the states that arise, and be the same on every grid.
        seen = [(s.u.min(), s.u.max()) for s in checkpoints(trial, [t], stride=8)]
        states = float(np.min(seen)), float(np.max(seen))
    outcomes = run_all(partial(_examine, problem, options, t, states, backend), grids, executor)
    failures = report_failures(grids, outcomes)
    done = [outcome for outcome in outcomes if not isinstance(outcome, Exception)]
    warn(outcome.instability for outcome in done)
    return build_report(
        f"{options.scheme}, {options.method_name}, to t = {t:g}",
        [outcome.measurement for outcome in done],
        reduce(worse, (outcome.semi_discrete for outcome in done)),
        reduce(worse, (outcome.fully_discrete for outcome in done)),
        failures,
    )


def _examine(
    problem: Problem,
    options: Options,
    t: float,
    states: tuple[float, float],
    backend: str,
    cells: int,
) -> _Outcome:
    march = begin(problem, options, t, cells, backend)
    d, law, periodic = march.discretization, model_of(problem).law, model_of(problem).periodic
    form, probe = (
        WeakForm(law, model_of(problem).grid(cells).faces, periodic, (0.0, t), states),
        Probe(march),
    )
    # Snapshots multiply as the grid is refined, so the error of the rule in t vanishes with ε.
    stride = math.ceil(march.expected_steps / max(cells / 2, 200))
    every = math.ceil(march.expected_steps / stride / _CELL_CHECKS)
    semi = fully = None
    for index, state in enumerate(checkpoints(march, [t], stride)):
        (u,) = state.u
        form.add(state.t, u)
        if law.is_plain and (index < _CELL_CHECKS or index % every == 0):
            dt = state.leg.dt if state.leg else march.longest_step(state)
            flux, where = law.moving_fluxes[0], (periodic, d.x, state.t)
            met = (min(states[0], float(u.min())), max(states[1], float(u.max())))
            fluxes = probe.of_ode(state, dt).fluxes[0]
            semi = worse(semi, cell_entropy.semi_discrete(flux, u, fluxes, *where, met))
            if options.explicit:
                # A Runge–Kutta step is a convex combination of Euler steps, so check one of those.
                step = probe.of_step(state, dt) if options.one_step else None
                stepped, ratio = step.fluxes[0] if step else fluxes, dt / d.epsilon / options.ssp
                check = cell_entropy.fully_discrete(flux, u, stepped, *where, form.levels, ratio)
                fully = worse(fully, check)
    return _Outcome(form.result(), semi, fully, march.instability)
