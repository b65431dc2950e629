"""`verify_entropy`: run a scheme on several grids, and check Kruzhkov's inequality."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy import cell_entropy
from weakasym.entropy.advice import Circumstances
from weakasym.entropy.applicability import check_applies, extremes, prepare
from weakasym.entropy.cell_entropy import CellCheck, worse
from weakasym.entropy.cells import LineCells
from weakasym.entropy.distance import MOST_FRONTS, Ending
from weakasym.entropy.entropies import Entropies
from weakasym.entropy.foreign import judge_outputs, read_outputs
from weakasym.entropy.kruzhkov import Kruzhkov
from weakasym.entropy.plan import Plan
from weakasym.entropy.plane.foreign import judge_plane_outputs
from weakasym.entropy.plane.verification import PLANE_GRIDS, verify_on_plane
from weakasym.entropy.report import EntropyReport, build_report
from weakasym.entropy.tested_law import from_stored
from weakasym.entropy.weak_form import Measurement, WeakForm
from weakasym.equations.model import Model
from weakasym.equations.problem import Problem, check_problem, is_on_plane, model_of, plane_model_of
from weakasym.errors import InputError
from weakasym.reference.error import certified_error
from weakasym.reference.norms import read_grids
from weakasym.stepping.batches import run_all
from weakasym.stepping.checkpoint import Checkpoint
from weakasym.stepping.marching import March, begin
from weakasym.stepping.messages.failures import warn
from weakasym.stepping.observation import Probe, checkpoints, final_state
from weakasym.stepping.options import Options, end_time, read_options

_GRIDS = (200, 400, 800, 1600)
# The cell inequalities are checked at each of the first snapshots, and at about as many later.
_CELL_CHECKS = 24
# The fewest and the most snapshots for the standard tests, whose bumps are wide.
_STANDARD_SNAPSHOTS = (200, 800)
# Those serve until the fastest wave has crossed the domain this often.
_CROSSINGS = 6
# The cells that the fastest wave may cross between two snapshots, for the narrow tests.
_TRAVEL = 1.5
# From this many steps on, one stride is made to divide the other, so that a run stops seldom.
_LONG_STRIDE = 16


class _Outcome(NamedTuple):
    measurement: Measurement
    ending: Ending | None
    semi_discrete: CellCheck | None
    fully_discrete: CellCheck | None
    instability: str | None


def verify_entropy(
    problem: Problem,
    t: float | None = None,
    cells: Sequence[Any] = _GRIDS,
    *,
    scheme: Any = "no-flow",
    method: Any = None,
    ratio: float | None = None,
    cfl: float | None = None,
    backend: str = "auto",
    executor: Executor | None = None,
    data: Sequence[Any] | None = None,
) -> EntropyReport:
    """Check whether a scheme converges to the entropy solution of a problem.

    Parameters
    ----------
    problem : Problem
        A scalar law, a system with a shared speed, or a system whose entropy is given or found.
    t : float, optional
    cells : sequence of int
        The grids; a verdict takes at least three. On a plane each is n, for n by n, or a pair, and
        the default is 32, 64 and 128.
    scheme, method, ratio, cfl, backend
        As for `solve`.
    executor : concurrent.futures.Executor, optional
        Where to run the grids.
    data : sequence of (x, t, u), optional
        Another solver's runs, one for each grid, to judge in place of ours. Each holds the cell
        centres or edges, the times, and ``u[time, cell]``, or ``u[time, component, cell]``. The
        values are those of the unknowns, and not of what is stored. On a plane each is
        ``(x, y, t, u)`` or ``((x, y), t, u)``, and `u` ends in the axes ``[x, y]``.

    Returns
    -------
    EntropyReport
        Its `verdict` is "holds", "violated" or "inconclusive", and its `sensitivity` is the
        smallest violation that would have been seen.

    Raises
    ------
    InputError
        If no number of cells could give a verdict, as for `data` that oscillate from cell to cell.
    Interrupted
        On Ctrl-C. Its `result` is the report on the grids that finished.

    Examples
    --------
    >>> wa.verify_entropy(wa.example("two-shocks"), cells=[100, 200, 400]).verdict
    'holds'

    A jump from −1 to 1 that stands still is a weak solution, but not the entropy solution:

    >>> t, grids = np.linspace(0, 0.5, 101), [np.linspace(-1, 1, n) for n in (50, 100, 200)]
    >>> frozen = [(x, t, np.tile(np.sign(x), (len(t), 1))) for x in grids]
    >>> wa.verify_entropy(wa.example("sonic-rarefaction"), data=frozen).verdict
    'violated'
    """
    problem = check_problem(problem)
    if data is not None:
        chosen = (t, method, ratio, cfl, executor)
        if scheme != "no-flow" or cells is not _GRIDS or any(x is not None for x in chosen):
            raise InputError("With data, nothing is solved; leave out t, cells and the scheme.")
        if is_on_plane(problem):
            return judge_plane_outputs(plane_model_of(problem), data)
        return judge_outputs(model_of(problem), read_outputs(data))
    options = read_options(problem, scheme, method, ratio=ratio, cfl=cfl)
    if is_on_plane(problem):
        shapes = PLANE_GRIDS if cells is _GRIDS else cells
        return verify_on_plane(problem, options, end_time(t, problem), shapes, backend, executor)
    model = model_of(problem)
    check_applies(model)
    t, grids = end_time(t, problem), read_grids(cells)
    trial = begin(problem, options, t, grids[0], backend)
    gap = t / _step_count(trial) * grids[0] / grids[-1]
    entropies, plan = prepare(
        model, _states_met(model, trial, t), problem.domain, (0.0, t), grids[-1], gap
    )
    batch = run_all(partial(_examine, problem, options, entropies, plan, backend), grids, executor)
    done = [batch.results[index] for index in sorted(batch.results)]
    warn(outcome.instability for outcome in done)
    failures = {grids[index]: message for index, message in batch.failures.items()}
    runs = Circumstances.of(trial, failures, [outcome.instability for outcome in done])
    report = build_report(
        f"{options.scheme}, {options.method_name}, to t = {t:g}",
        entropies,
        plan,
        [outcome.measurement for outcome in done],
        [outcome.ending for outcome in done],
        semi_discrete=reduce(worse, (outcome.semi_discrete for outcome in done)),
        fully_discrete=reduce(worse, (outcome.fully_discrete for outcome in done)),
        runs=runs,
    )
    return batch.deliver(report)


def _states_met(model: Model, trial: March, t: float) -> Array:
    """Return states that span those of the run, as [component, state]."""
    if not trial.discretization.follows:
        return np.array(trial.start.region.box)
    met = (from_stored(model, state.u) for state in checkpoints(trial, [t], stride=8))
    return np.hstack(list(map(extremes, met)))


def _step_count(march: March) -> float:
    """Estimate a run's steps, or count them where the first step says little of the rest."""
    if model_of(march.discretization.problem).law.carries_states:
        return final_state(march).steps
    return march.expected_steps


def _strides(steps: float, plan: Plan, cells: int) -> tuple[int, int]:
    """Return the most steps between two snapshots, and the steps between two standard ones."""
    # Standard snapshots multiply with the cells, so that the error of the rule in t falls with ε.
    crossings = plan.speed * np.ptp(plan.span) / np.ptp(plan.domain)
    snapshots = np.clip(cells / 2, *_STANDARD_SNAPSHOTS) * max(crossings / _CROSSINGS, 1)
    standard, cells_crossed = math.ceil(steps / snapshots), crossings * cells
    longest = _TRAVEL * steps / cells_crossed if cells_crossed else standard
    # Equal parts, as far as that is possible.
    parts = math.ceil(standard / max(int(longest), 1))
    narrow = math.ceil(standard / parts)
    return narrow, narrow * parts if narrow >= _LONG_STRIDE else standard


def _examine(
    problem: Problem, options: Options, entropies: Entropies, plan: Plan, backend: str, cells: int
) -> _Outcome:
    model, t = model_of(problem), plan.span[1]
    march = begin(problem, options, t, cells, backend)
    edges = model.grid(cells).faces
    form = WeakForm(entropies, plan, LineCells(edges, model.periodic))
    narrow, standard = _strides(_step_count(march), plan, cells)
    stride = math.gcd(narrow, standard)
    between_checks = math.ceil(march.expected_steps / stride / _CELL_CHECKS)
    semi = fully = None
    for index, state in enumerate(checkpoints(march, [t], stride)):
        since_standard = index * stride % standard if state.t < t else 0
        if since_standard % narrow == 0:
            form.add(state.t, from_stored(model, state.u), standard=since_standard == 0)
        if model.law.is_plain and (index < _CELL_CHECKS or index % between_checks == 0):
            assert isinstance(entropies, Kruzhkov)
            checks = _cell_checks(march, state, entropies.levels)
            semi, fully = worse(semi, checks[0]), worse(fully, checks[1])
    error = certified_error(problem, t, state.u, MOST_FRONTS)
    ending = None if error is None else Ending(edges, march.start.u[0], state.u[0], error)
    return _Outcome(form.result(), ending, semi, fully, march.instability)


def _cell_checks(
    march: March, state: Checkpoint, levels: Array
) -> tuple[CellCheck | None, CellCheck | None]:
    """Check the semi-discrete and the fully discrete inequality on the step from `state`."""
    d, options, probe = march.discretization, march.options, Probe(march)
    model, (u,) = model_of(d.problem), state.u
    dt = state.leg.dt if state.leg else march.longest_step(state)
    flux, where = model.law.moving_fluxes[0], (model.periodic, d.x, state.t)
    met = (min(levels[0], float(u.min())), max(levels[-1], float(u.max())))
    fluxes = probe.of_ode(state, dt / options.ssp).fluxes[0]
    semi = cell_entropy.semi_discrete(flux, u, fluxes, *where, met)
    if not options.explicit:
        return semi, None
    # A Runge–Kutta step is a convex combination of Euler steps, so check one of those.
    step = probe.of_step(state, dt) if options.one_step else None
    stepped, ratio = step.fluxes[0] if step else fluxes, dt / d.epsilon / options.ssp
    return semi, cell_entropy.fully_discrete(flux, u, stepped, *where, levels, ratio)
