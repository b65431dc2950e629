"""`compare`: ODE integrators against the fully discrete scheme, on one grid."""

import importlib
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.problem import Problem, any_model_of, check_problem, is_on_plane
from weakasym.equations.region import Region
from weakasym.errors import BreakdownError, InputError
from weakasym.kernels.printing.source import Output
from weakasym.reference.norms import fit_power, l1_distance
from weakasym.stepping.discretization import PLAIN
from weakasym.stepping.marching import March, begin
from weakasym.stepping.messages.failures import warn
from weakasym.stepping.observation import checkpoints, final_state
from weakasym.stepping.options import Options, end_time, read_options
from weakasym.stepping.steppers.schedule import step_count
from weakasym.studies.claims import Claims, claims_for
from weakasym.studies.comparison_report import Comparison, Run
from weakasym.studies.plane_claims import PlaneClaims, plane_claims_for

_HALVINGS = 3
_SAMPLES = 32
# Evaluations of the stencil in the whole comparison, for each Euler step.
_EVALUATIONS = 120


def compare(
    problem: Problem,
    t: float | None = None,
    cells: Any = None,
    *,
    scheme: Any = "no-flow",
    methods: Sequence[Any] = ("RK45",),
    ratio: float | None = None,
    cfl: float | None = None,
    dt: float | None = None,
    backend: str = "auto",
) -> Comparison:
    """Run the fully discrete scheme and several ODE integrators against a tight ODE reference.

    Parameters
    ----------
    problem : Problem
    t : float, optional
    cells : int, or a pair on a plane, optional
    scheme, ratio, cfl, dt, backend
        As for `solve`. Every method gets the same (longest) step.
    methods : sequence of str
        Methods to run besides the fully discrete scheme, "euler" and "ssprk3".

    Returns
    -------
    Comparison

    Examples
    --------
    >>> result = wa.compare(wa.example("sine"), t=0.1, cells=100)
    >>> list(result.runs)
    ['lagrangian-eulerian', 'euler', 'ssprk3', 'RK45']
    >>> round(result.orders["lagrangian-eulerian to ODE"], 1)
    1.0
    """
    problem = check_problem(problem)
    t, cells = end_time(t, problem), any_model_of(problem).cell_count(cells)
    euler = read_options(problem, scheme, "euler", ratio=ratio, cfl=cfl, dt=dt)
    if euler.scheme.viscosity_depends_on_step:
        raise InputError(
            f"{euler.scheme} has no limit as dt → 0 on a fixed grid, since its viscosity grows as "
            "the step shrinks; use 'rusanov'."
        )
    own = euler.scheme.one_step_method(any_model_of(problem).symbolic_law)
    stepped = [own, "euler"] if own else ["euler"]
    extra = [methods] if isinstance(methods, str | type) else methods
    chosen = [read_options(problem, scheme, method) for method in (*stepped, "ssprk3", *extra)]

    trial = begin(problem, euler, t, cells, "numpy")
    d = trial.discretization
    d.region, longest = _common_settings(trial, chosen[0])
    steps = step_count(t, longest)
    backend = d.choose_backend(backend, _EVALUATIONS * steps, d.region, Output.RATES, PLAIN).name
    warn([trial.instability])

    def march(options: Options, refinement: int = 1) -> March:
        options = replace(options, ratio=None, cfl=None, dt=t / steps / refinement)
        return March(problem, options, d.initial, t, backend, region=d.region)

    rough, reference = (final_state(march(Options(euler.scheme, "ssprk104"), n)).u for n in (2, 4))
    claims = plane_claims_for(trial) if is_on_plane(problem) else claims_for(trial, t / steps)
    runs = {options.method_name: _measure(march(options), reference, claims) for options in chosen}
    finals = {"ODE": [d.shaped(reference)] * (_HALVINGS + 1)}
    for options in chosen[: len(stepped)]:
        finer = [_measure(march(options, 2**n), reference, claims) for n in range(1, _HALVINGS + 1)]
        finals[options.method] = [run.final for run in (runs[options.method], *finer)]
    pairs = [(name, "ODE") for name in stepped] + ([(own, "euler")] if own else [])
    gaps = {
        f"{a} to {b}": np.array(
            [l1_distance(*uv, d.cell_size) for uv in zip(finals[a], finals[b], strict=True)]
        )
        for a, b in pairs
    }
    sizes = t / steps / 2.0 ** np.arange(_HALVINGS + 1)
    x, y = _centres(problem, cells)
    return Comparison(
        scheme=str(euler.scheme),
        backend=backend,
        t=t,
        k=d.viscosity(d.region),
        x=x,
        y=y,
        reference=d.shaped(reference),
        reference_error=l1_distance(d.shaped(rough), d.shaped(reference), d.cell_size),
        runs=runs,
        dt=sizes,
        gaps=gaps,
        orders={name: fit_power(sizes, gap).order for name, gap in gaps.items()},
        omitted=None if own else _why_omitted(trial),
        _problem=problem,
        _measures=_meaningful(problem, claims),
    )


def _centres(problem: Problem, cells: Any) -> tuple[Array, Array | None]:
    grid: Any = any_model_of(problem).grid(cells)
    return (grid.x.centres, grid.y.centres) if is_on_plane(problem) else (grid.centres, None)


def _common_settings(trial: March, first: Options) -> tuple[Region, float]:
    """Return a region and a step that serve the whole run, so that all methods solve one ODE."""
    d, state = trial.discretization, trial.start
    longest = trial.longest_step(state)
    if not d.follows:
        return state.region, longest
    for state in checkpoints(trial, [d.horizon], math.ceil(trial.expected_steps / _SAMPLES)):
        longest = min(longest, trial.longest_step(state))
    if first.one_step:
        # The fully discrete scheme overshoots, and a run that widens its region changes its k.
        options = replace(first, dt=longest)
        stepped = March(
            d.problem, options, d.initial, d.horizon, d.backend.name, region=state.region
        )
        with suppress(BreakdownError):
            state = final_state(stepped)
    return state.region, min(longest, trial.longest_step(replace(state, t=0.0)))


def _why_omitted(trial: March) -> str:
    law = trial.discretization.model.law
    if law.carries_states:
        return "There is no fully discrete row: that scheme needs a flux of what is stored."
    if law.no_flow_speed is None:
        return (
            "There is no fully discrete row. That scheme moves each cell's edges along the curves "
            "that nothing crosses, and the components of this system share no such curve."
        )
    return f"There is no fully discrete row: {trial.options.scheme} has no such form for this law."


def _meaningful(problem: Problem, claims: Claims | PlaneClaims) -> tuple[str, ...]:
    """Name those measures of a `Run` that would be 0 for the exact solution."""
    law = any_model_of(problem).law
    applies = {
        "mass_drift": not law.sources or law.sources[claims.component] == 0,
        "variation_gain": "variation" not in claims.waived,
        "overshoot": "maximum" not in claims.waived,
    }
    return tuple(name for name, holds in applies.items() if holds)


def _measure(march: March, reference: Array, claims: Claims | PlaneClaims) -> Run:
    d, row = march.discretization, claims.component
    u0 = claims.bounded(d.u0)
    low, high = (u0.min(), u0.max()) if "maximum" in claims.waived else claims.bounds
    # Compile and import before the clock starts.
    d.bind(d.region, march.options.output, march.control.plan(march.start).mode)
    importlib.import_module("scipy.integrate")
    gain = overshoot = seconds = 0.0
    try:
        stride = math.ceil(march.expected_steps / _SAMPLES)
        started = time.perf_counter()
        for state in checkpoints(march, [d.horizon], stride):
            seconds += time.perf_counter() - started
            u = claims.bounded(state.u)
            gain = float(np.maximum(gain, claims.variation(u) - claims.variation(u0)))
            overshoot = max(overshoot, u.max() - high, low - u.min())
            started = time.perf_counter()
    except BreakdownError as error:
        return Run(d.shaped(np.full_like(d.u0, np.nan)), failure=str(error))
    return Run(
        final=d.shaped(state.u),
        distance=l1_distance(d.shaped(state.u), d.shaped(reference), d.cell_size),
        steps=state.steps,
        evaluations=state.evaluations,
        seconds=seconds,
        mass_drift=float(abs((state.u - reference)[row].sum()) * d.cell_size),
        variation_gain=float(gain),
        overshoot=float(overshoot),
    )
