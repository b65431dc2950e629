"""`error_bound`: an interval for the L1 error of any solver's cell averages."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from weakasym.arrays import Array, finite_array
from weakasym.equations.data.initial import Steps
from weakasym.equations.problem import Problem, any_model_of, check_problem, is_on_plane, model_of
from weakasym.errors import InputError, WeakasymError
from weakasym.formulas.nodes import Expr
from weakasym.reference.base import NoExactSolution, Reference
from weakasym.reference.cells import cell_size, cells_in, cells_text, extent
from weakasym.reference.error_report import (
    TIGHT,
    UNTRUSTED,
    ErrorBound,
    allowed_radius,
    is_far_from_resolved,
)
from weakasym.reference.estimates.finer_runs import Estimate, Runs, estimate, refined_estimate
from weakasym.reference.exact import exact_references
from weakasym.reference.norms import l1_distance
from weakasym.reference.tracking.certificate import Certificate, refined_certificate
from weakasym.reference.tracking.fronts import PYTHON_SECONDS_FOR_A_FRONT
from weakasym.reference.tracking.outflow import speed_range
from weakasym.reference.tracking.problem import NotTracked, ScalarProblem, scalar_problem
from weakasym.reference.unknowns import in_unknowns
from weakasym.stepping.options import output_times
from weakasym.stepping.solution import Solution
from weakasym.tolerances import MACHINE_EPSILON

ACCURATE_SCHEME = "muscl"
# The error in a run's summary may take this long, or this share of the run's own time.
_QUICK_SECONDS, _QUICK_SHARE = 0.3, 0.25
# A quick estimate takes muscl about this long for each step of the run, and each cell in a step.
_QUICK_STEP, _QUICK_CELL = 2e-4, 2e-7
# Adding up the gaps in floating point is good to this share of their sum.
_SUMMING = 64 * MACHINE_EPSILON
# Averages that match the fronts to round-off are exact, as far as any refinement could tell. It
# then stops at this share of the range of the data times the length.
_NEGLIGIBLE = 1e-7

_WIDE = f"The refinement reached its budget, or all that was needed, before high ≤ {TIGHT}·low."
_SAMPLED = "It is not certified: the flux or the data could not be enclosed, and were sampled."
_ENTERING = (
    "It is not certified: waves can both enter and leave through an outflow end, and there the "
    "solution need not depend continuously on the data."
)


@dataclass(frozen=True)
class Effort:
    """When to stop refining, if the interval is not yet tight.

    Attributes
    ----------
    seconds
        The processor time that a finer run may take, beyond the first few.
    most_fronts
        None stands for the usual budget.
    enough
        A reference that is known to this L1 distance will do.
    """

    seconds: float = 10.0
    most_fronts: int | None = None
    enough: float = 0.0


def error_bound(problem: Problem, t: float | None, u: Any) -> ErrorBound:
    """Bound the L1 error of cell averages from any solver.

    For u_t + H(u)_x = 0 the interval comes from front tracking, and is "certified": proven, but
    for a stated allowance for round-off. For any other model it is "estimated", from an exact
    solution or from finer runs. Either is refined until high ≤ 1.1·low, or its budget is spent.
    On a plane it is always estimated, and each cell counts with its area.

    Parameters
    ----------
    problem : Problem
    t : float or None
        None stands for ``problem.t_end``.
    u : array
        The averages at time `t` over equal cells, as ``u[cell]`` or ``u[component, cell]``;
        on a plane, ``u[x, y]`` or ``u[component, x, y]``.
        With a storage, they are the unknowns that store each cell's average amount.

    Returns
    -------
    ErrorBound
        It has `low`, `high` and `kind`, and `plot()`.

    Examples
    --------
    >>> problem = wa.example("buckley-leverett")
    >>> error = wa.error_bound(problem, 0.4, wa.solve(problem, 0.4, cells=400).final)
    >>> error.kind, round(error.low, 2), round(error.high, 2)
    ('certified', 0.02, 0.02)
    """
    problem = check_problem(problem)
    times = output_times(t, problem)
    if len(times) > 1:
        raise InputError("error_bound takes one time; call it once for each.")
    time, values = float(times[0]) if len(times) else 0.0, _cell_averages(problem, u)
    runs = Runs(problem, time, {"scheme": ACCURATE_SCHEME})
    return best_error(runs, time, values, Effort())


def _cell_averages(problem: Problem, u: Any) -> Array:
    if isinstance(u, Solution):
        raise InputError("u must be cell averages, not a Solution; pass solution.final.")
    axes, count = ["x", "y"] if is_on_plane(problem) else ["cell"], len(problem.components)
    values = np.array(finite_array(u, "The cell averages u"), ndmin=1 + len(axes))
    if np.ndim(u) < len(axes) or values.shape[: -len(axes)] != (count,) or not values.size:
        cell = ", ".join(axes)
        expected = f"u[{cell}]" if count == 1 else f"u[component, {cell}] with {count} components"
        raise InputError(f"u must be {expected}, at one time, not of shape {np.shape(u)}.")
    any_model_of(problem).cell_count(cells_in(values))
    return values


def best_error(runs: Runs, t: float, u: Array, effort: Effort) -> ErrorBound:
    """Take the most trustworthy route that applies."""
    problem = runs.problem
    if not is_on_plane(problem):
        with suppress(NotTracked):
            return _by_fronts(problem, t, u, effort)
        with suppress(NoExactSolution):
            return exact_error(problem, t, u)
    return _by_runs(runs, t, u, refined_estimate(runs, u, effort.seconds))


def certified_error(
    problem: Problem, t: float, u: Any, most_fronts: int | None = None
) -> ErrorBound | None:
    """Return the error of stored amounts if it can be certified. No finer grid is run."""
    if is_on_plane(problem):
        return None
    model, (amounts, *_) = model_of(problem), _cell_averages(problem, u)
    edges, effort = model.grid(len(amounts)).faces, Effort(most_fronts=most_fronts)
    try:
        error, _ = _from_certificate(scalar_problem(model, t), t, edges, amounts, effort)
    except NotTracked:
        return None
    return replace(error, components=problem.components) if error.kind == "certified" else None


def quick_error(solution: Solution, seconds: float = 0.0) -> ErrorBound | None:
    """Return a run's error if that takes a fraction of a second, or of the run's own `seconds`.

    The interval may be wider than that of `error_bound`. On a plane no estimate is that quick.
    """
    if is_on_plane(solution.problem):
        return None
    problem, t, u = solution.problem, float(solution.t[-1]), np.atleast_2d(solution.final)
    allowed, cells = max(_QUICK_SECONDS, _QUICK_SHARE * seconds), u.shape[1]
    # A summary must not fail for want of an extra.
    with suppress(WeakasymError):
        with suppress(NotTracked):
            return _by_fronts(
                problem, t, u, Effort(most_fronts=int(allowed / PYTHON_SECONDS_FOR_A_FRONT))
            )
        with suppress(NoExactSolution):
            return None if model_of(problem).law.is_plain else exact_error(problem, t, u)
        if cells > 1 and solution.steps * (_QUICK_STEP + _QUICK_CELL * u.size) <= allowed:
            runs = Runs(problem, t, {"scheme": ACCURATE_SCHEME, "backend": "numpy"})
            return _by_runs(runs, t, u, estimate(runs, [cells // 2, cells, 2 * cells], cells))
    return None


def snapshot_distance(
    flux: Expr,
    edges: Array,
    first: Array,
    later: Array,
    elapsed: float,
    periodic: bool = False,
    most_fronts: int | None = None,
) -> ErrorBound | None:
    """Certify how far `later` is from the entropy solution that starts from the steps `first`.

    Unless the ends are joined, nothing is assumed of them but that their states lie in the range
    of the snapshots. Only the cells that no wave from an end can reach are then measured.
    """
    domain = float(edges[0]), float(edges[-1])
    problem = ScalarProblem(flux, Steps(first, edges[1:-1]), domain, periodic)
    if not periodic:
        states = np.concatenate([first, later])
        slowest, fastest = speed_range(flux, float(states.min()), float(states.max()))
        start, stop = domain[0] + elapsed * max(fastest, 0), domain[1] + elapsed * min(slowest, 0)
        clear = np.flatnonzero((edges[:-1] >= start) & (edges[1:] <= stop))
        if not clear.size:
            return None
        edges, later = edges[clear[0] : clear[-1] + 2], later[clear]
    try:
        error, certificate = _from_certificate(
            problem, elapsed, edges, later, Effort(most_fronts=most_fronts)
        )
    except NotTracked:
        return None
    notes = tuple(note for note in error.notes if note != _ENTERING)
    return replace(error, kind="certified", notes=notes) if certificate.enclosed else None


def _by_fronts(problem: Problem, t: float, u: Array, effort: Effort) -> ErrorBound:
    model = model_of(problem)
    edges = model.grid(u.shape[1]).faces
    tracked, converted = scalar_problem(model, t), partial(in_unknowns, model)
    error, _ = _from_certificate(tracked, t, edges, u[0], effort, converted)
    return replace(error, components=problem.components)


def _from_certificate(
    problem: ScalarProblem,
    t: float,
    edges: Array,
    u: Array,
    effort: Effort,
    converted: Callable[[Reference, float], Reference] = lambda stored, _: stored,
) -> tuple[ErrorBound, Certificate]:
    def measured(certificate: Certificate) -> tuple[Reference, float]:
        stored = Reference(certificate.averages(edges)[None], certificate.radius(len(u)))
        known = converted(stored, certificate.radius(1))
        return known, float(np.abs(u - known.u[0]) @ np.diff(edges))

    def wanted(certificate: Certificate) -> float:
        known, gap = measured(certificate)
        to_stored = certificate.radius(len(u)) / known.error if known.error else 1.0
        if gap * to_stored < _SUMMING * len(u) * certificate.size:
            return max(_NEGLIGIBLE * certificate.size, effort.enough * to_stored)
        return max(allowed_radius(gap), effort.enough) * to_stored

    found = refined_certificate(problem, t, len(u), wanted, effort.most_fronts)
    known, gap = measured(found)
    radius = known.error + _SUMMING * gap
    notes = {_SAMPLED: not found.enclosed, _ENTERING: not found.settled}
    notes[_WIDE] = gap + radius > TIGHT * (gap - radius)
    levels, fronts = len(found.tracked.steps.levels), len(found.tracked.history.speed)
    low, reference = max(gap - radius, 0.0), known.u
    extremes = converted(Reference(found.tracked.steps.levels[None, [0, -1]]), 0.0).u
    mean_error, data_range = low / np.ptp(edges), float(np.ptp(extremes))
    error = ErrorBound(
        low=low,
        high=gap + radius,
        kind="certified" if found.is_proof else "estimated",
        t=t,
        domain=(float(edges[0]), float(edges[-1])),
        components=("u",),
        method=f"front tracking, with {levels:,} levels and {fronts:,} fronts",
        converged=True,
        far_from_resolved=is_far_from_resolved(u[None], reference, mean_error, data_range),
        notes=tuple(note for note, applies in notes.items() if applies),
        u=u[None],
        reference=reference,
    )
    return error, found


def exact_error(problem: Problem, t: float, u: Array) -> ErrorBound:
    """Measure against `exact`. That rests on samples, so the result is an estimate."""
    (exact,) = exact_references(problem, t, [u.shape[1]])
    round_off = _SUMMING * u.shape[1] * np.ptp(problem.domain) * np.abs(exact.u).max()
    found = Estimate(exact.u, exact.error + float(round_off), converged=True, grids=())
    return _estimated(problem, t, u, found, "the exact solution")


def _by_runs(runs: Runs, t: float, u: Array, found: Estimate) -> ErrorBound:
    first, last = (cells_text(found.grids[end], ",") for end in (0, -1))
    method = f"{runs.options['scheme']} on {first} to {last} cells"
    error = _estimated(runs.problem, t, u, found, method)
    if objection := runs.objection(found.grids[-1]):
        return replace(error, converged=False, notes=(f"{UNTRUSTED} {objection}.", *error.notes))
    return error


def _estimated(problem: Problem, t: float, u: Array, found: Estimate, method: str) -> ErrorBound:
    model, reference, cells = any_model_of(problem), found.reference, cells_in(u)
    gap = l1_distance(u, reference, cell_size(problem.domain, cells))
    both = np.hstack([model.unknowns(model.averages(cells)), reference])
    data_range = np.ptp(both.reshape(len(u), -1), axis=1).sum()
    # A gap within the error of a converged reference says nothing.
    telling = gap > found.radius or not found.converged
    return ErrorBound(
        low=max(gap - found.radius, 0.0),
        high=gap + found.radius,
        kind="estimated",
        t=t,
        domain=problem.domain,
        components=problem.components,
        method=method,
        converged=found.converged,
        far_from_resolved=telling
        and is_far_from_resolved(u, reference, gap / extent(problem.domain), data_range),
        notes=(_WIDE,) if found.radius > allowed_radius(gap) else (),
        u=u,
        reference=reference,
    )
