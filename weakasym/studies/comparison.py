"""`compare`: ODE integrators against the fully discrete scheme, on one grid."""

import importlib
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weakasym.arrays import Array, total_variation
from weakasym.equations.problem import Problem, check_problem, model_of
from weakasym.errors import BreakdownError, InputError
from weakasym.reference.norms import fit_power, l1_distance, orders
from weakasym.reports import Report, Table
from weakasym.schemes.baselines import LaxFriedrichs
from weakasym.stepping.failures import warn
from weakasym.stepping.marching import March, begin
from weakasym.stepping.observation import checkpoints, final_state
from weakasym.stepping.options import Options, end_time, read_options

_HALVINGS = 3
_SAMPLES = 32
# Evaluations of the stencil in the whole comparison, for each Euler step.
_EVALUATIONS = 120


@dataclass(frozen=True, eq=False)
class Run:
    """One integrator's run. If it broke down, `failure` says how and the numbers are NaN.

    `distance` is in L1, from the reference. `mass_drift` is the mass less the reference's, so flow
    through the ends is not counted. `variation_gain` and `overshoot` are the largest seen at about
    32 times, against the initial data.
    """

    final: Array
    distance: float
    steps: int
    evaluations: int
    seconds: float
    mass_drift: float
    variation_gain: float
    overshoot: float
    failure: str | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Report):
    """Integrators on one grid, and their limit as dt → 0.

    Attributes
    ----------
    runs : dict of Run
        By the method's name. The first is the fully discrete scheme, if there is one.
    x, reference : ndarray
        The cell centres, and the ODE's solution at time `t`.
    reference_error : float
        The L1 change in the reference when its step is doubled.
    dt : ndarray
        The steps of the study; the runs use the first.
    gaps : dict of ndarray
        The L1 distances at those steps, between the pairs that the keys name.
    orders : dict of float
        Their fitted orders in dt.
    """

    scheme: str
    backend: str
    t: float
    k: float | None
    x: Array
    reference: Array
    reference_error: float
    runs: dict[str, Run]
    dt: Array
    gaps: dict[str, Array]
    orders: dict[str, float]
    _problem: Problem

    def to_dict(self) -> dict[str, Any]:
        """Return the tables as plain data, without the profiles."""
        data = {k: v for k, v in super().to_dict().items() if k not in ("x", "reference")}
        for run in data["runs"].values():
            del run["final"]
        return data | {"cells": len(self.x)}

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        from weakasym.plots.studies import comparison

        return comparison(self, ax)

    def _blocks(self) -> list[str | Table]:
        ratio = self.dt[0] * len(self.x) / np.ptp(self._problem.domain)
        k = "" if self.k is None else f"k = {self.k:.6g}, "
        header = ["method", "L1 to ODE", "steps", "evaluations", "seconds"]
        runs = [
            (name, f"{r.distance:.3e}", r.steps, r.evaluations, f"{r.seconds:.3f}")
            + tuple(f"{v:.1e}" for v in (r.mass_drift, r.variation_gain, r.overshoot))
            for name, r in self.runs.items()
            if not r.failure
        ]
        columns: list[list[Any]] = [[f"{dt:.3e}" for dt in self.dt]]
        for gap in self.gaps.values():
            columns += [[f"{g:.3e}" for g in gap], [None, *orders(self.dt, gap).round(2)]]
        study = ["dt", *(title for name in self.gaps for title in (name, "order"))]
        return [
            f"{self.scheme}: {len(self.x)} cells to t = {self.t:g}, {k}dt/ε = {ratio:.6g}, "
            f"on {self.backend}\nThe ODE reference is ssprk104 at dt/4; doubling its step moves it "
            f"by {self.reference_error:.1e}.",
            Table([*header, "mass drift", "variation gain", "overshoot"], runs),
            *(f"{name}: {run.failure}" for name, run in self.runs.items() if run.failure),
            "As dt → 0 on this grid (the paper's Proposition 2), L1 distances:",
            Table(study, list(zip(*columns, strict=True))),
            "Fitted order in dt: " + "; ".join(f"{n} {p:.2f}" for n, p in self.orders.items()),
        ]


def compare(
    problem: Problem,
    t: float | None = None,
    cells: int | None = None,
    *,
    scheme: Any = "no-flow",
    methods: Sequence[Any] = ("RK45",),
    ratio: float | None = None,
    dt: float | None = None,
    backend: str = "auto",
) -> Comparison:
    """Run the fully discrete scheme and several ODE integrators against a tight ODE reference.

    Parameters
    ----------
    problem : Problem
    t : float, optional
    cells : int, optional
    scheme, ratio, dt, backend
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
    t, cells = end_time(t, problem), model_of(problem).cell_count(cells)
    euler = read_options(problem, scheme, "euler", ratio=ratio, dt=dt)
    if isinstance(euler.scheme, LaxFriedrichs):
        raise InputError("Lax–Friedrichs has no limit as dt → 0 on a fixed grid; use 'rusanov'.")
    own = euler.scheme.one_step_method(model_of(problem).symbolic_law)
    stepped = [own, "euler"] if own else ["euler"]
    extra = [methods] if isinstance(methods, str | type) else methods
    chosen = [read_options(problem, scheme, method) for method in (*stepped, "ssprk3", *extra)]

    trial = begin(problem, euler, t, cells, "numpy")
    d = trial.discretization
    if d.follows:
        # Every run must solve the same ODE, so k is set for all the states that will be met.
        d.region = final_state(trial).region
    settings = d.settings(d.region)
    steps = math.ceil(t / trial.longest_step(replace(trial.start, region=d.region)) * (1 - 1e-12))
    backend = d.kernels(d.region).choose(backend, _EVALUATIONS * steps, cells)
    warn([trial.instability])

    def march(options: Options, refinement: int = 1) -> March:
        options = replace(options, ratio=None, dt=t / steps / refinement)
        return March(problem, options, d.u0, t, backend, region=d.region)

    rough, reference = (final_state(march(Options(euler.scheme, "ssprk104"), n)).u for n in (2, 4))
    runs = {options.method_name: _measure(march(options), reference) for options in chosen}
    finals = {"ODE": [reference] * (_HALVINGS + 1)}
    for options in chosen[: len(stepped)]:
        finer = [_measure(march(options, 2**n), reference) for n in range(1, _HALVINGS + 1)]
        finals[options.method] = [run.final for run in (runs[options.method], *finer)]
    pairs = [(name, "ODE") for name in stepped] + ([(own, "euler")] if own else [])
    gaps = {
        f"{a} to {b}": np.array(
            [l1_distance(*uv, d.epsilon) for uv in zip(finals[a], finals[b], strict=True)]
        )
        for a, b in pairs
    }
    sizes = t / steps / 2.0 ** np.arange(_HALVINGS + 1)
    return Comparison(
        str(euler.scheme), backend, t, settings.k, d.x, d.shaped(reference),
        l1_distance(rough, reference, d.epsilon), runs, sizes, gaps,
        {name: fit_power(sizes, gap).order for name, gap in gaps.items()}, problem,
    )  # fmt: skip


def _measure(march: March, reference: Array) -> Run:
    d = march.discretization
    periodic, u0 = model_of(d.problem).periodic, d.u0
    # Compile and import before the clock starts.
    d.bind(d.region, steps=march.options.explicit is not None)
    importlib.import_module("scipy.integrate")
    gain = overshoot = seconds = 0.0
    try:
        stride = math.ceil(march.expected_steps / _SAMPLES)
        started = time.perf_counter()
        for state in checkpoints(march, [d.horizon], stride):
            seconds += time.perf_counter() - started
            gain = max(gain, *(total_variation(state.u, periodic) - total_variation(u0, periodic)))
            overshoot = max(overshoot, *(state.u.max(1) - u0.max(1)), *(u0.min(1) - state.u.min(1)))
            started = time.perf_counter()
    except BreakdownError as error:
        nan = math.nan
        return Run(d.shaped(u0 * nan), nan, 0, 0, nan, nan, nan, nan, str(error))
    return Run(
        d.shaped(state.u),
        l1_distance(state.u, reference, d.epsilon),
        state.steps,
        state.evaluations,
        seconds,
        float(np.abs((state.u - reference).sum(axis=1)).max() * d.epsilon),
        float(gain),
        float(overshoot),
    )
