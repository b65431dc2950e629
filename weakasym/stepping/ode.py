"""The ε-ODE as a plain function for SciPy."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.ends.base import StepTimes
from weakasym.equations.problem import Problem, any_model_of, check_problem
from weakasym.equations.region import Region
from weakasym.errors import InputError
from weakasym.kernels.printing.source import Output
from weakasym.kernels.runtime.kernel import Kernel
from weakasym.reports import Report, Table
from weakasym.schemes.methods import METHODS
from weakasym.schemes.registry import find_scheme
from weakasym.stepping.checkpoint import Breakdown, Checkpoint
from weakasym.stepping.control.base import StepControl
from weakasym.stepping.controls import control_for, discretize
from weakasym.stepping.discretization import PLAIN, Discretization
from weakasym.stepping.messages.failures import breakdown_error, warn
from weakasym.stepping.messages.notes import warn_before
from weakasym.stepping.options import Options
from weakasym.stepping.plane.discretization import PlaneDiscretization
from weakasym.stepping.steppers.adaptive import finite_transfer
from weakasym.stepping.steppers.jacobian import sparsity

# Without an end time, k and dt cover what enters up to this time.
_DEFAULT_HORIZON = 10.0
# Expect this many evaluations for each cell that a wave crosses.
_EVALUATIONS_PER_CELL = 6


def _control(discretization: Discretization) -> StepControl:
    return control_for(discretization, Options(discretization.scheme, "RK45"))


class RightHandSide:
    """The function (t, y) → dy/dt. It keeps no state, so any solver may call it in any order."""

    def __init__(self, discretization: Discretization, dt: float) -> None:
        self._discretization, self._dt = discretization, dt
        self._control = _control(discretization)
        self._bound: dict[Region, Kernel] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return RightHandSide, (self._discretization, self._dt)

    def __call__(self, t: float, y: Any) -> Array:
        d, y = self._discretization, np.asarray(y, dtype=float)
        if y.ndim == 2 and len(y) == d.u0.size:
            return np.stack([self(t, column) for column in y.T], axis=1)
        if y.shape != (d.u0.size,):
            raise InputError(f"The state must have shape ({d.u0.size},), not {y.shape}.")
        u, t = y.reshape(d.u0.shape), float(t)
        region = self._control.region_for(u, t)
        if region not in self._bound:
            self._bound[region] = d.bind(region)
        try:
            return finite_transfer(d, self._bound[region], u, self._inputs(t)).result.ravel()
        except Breakdown as breakdown:
            cure = "check the state, and cap the step with max_step=ode.dt"
            raise breakdown_error(breakdown, d, cure, None) from None

    def _inputs(self, t: float) -> Array:
        d = self._discretization
        if not d.one_step or d.is_autonomous:
            return d.inputs_at(t, self._dt)
        # A fully discrete scheme takes the ends' data over its whole step.
        method = METHODS[d.scheme.one_step_method(d.model.symbolic_law) or "euler"]
        stages = t + self._dt * method.times[None]
        times = StepTimes(np.array([t]), np.array([self._dt]), stages, method.weights)
        return d.stage_inputs(times, method.lengths)[0, 0]


class Semidiscretization(Report):
    """The ODE dy/dt = rhs(t, y) for the cell averages.

    Attributes
    ----------
    rhs : callable
        The right-hand side. For a system, y is the components one after another.
    u0, x : ndarray
        The initial state, and the cell centres.
    epsilon, k, dt : float
        The cell size, the viscosity (None if the scheme has no single k), and the safe Euler step.
        On a plane the first two are pairs, there is `y` beside `x`, and y runs fastest in `u0`.
    basis : str
        What k and dt rest on: "proven", "numerical", "sampled" or "tested".
    backend : str
        "numpy" or "numba".
    """

    def __init__(self, discretization: Discretization) -> None:
        d = self._discretization = discretization
        settings = d.settings(d.region)
        self.u0, self.k, self.basis = d.u0.ravel().copy(), d.viscosity(d.region), settings.basis
        self.epsilon: Any = d.epsilon
        if isinstance(d, PlaneDiscretization):
            self.x, self.y = (line.x for line in d.axes)
            self.epsilon = tuple(line.epsilon for line in d.axes)
        else:
            self.x = d.x
        control = _control(d)
        self.dt = control.plan(Checkpoint(0.0, d.u0, d.region)).longest
        warn([control.instability], stacklevel=4)
        self.backend = d.backend.name
        self.rhs: Callable[[float, Any], Array] = RightHandSide(d, self.dt)

    @cached_property
    def jac_sparsity(self) -> Any:
        """The pattern of the Jacobian, for Radau and BDF."""
        return sparsity(self._discretization)

    @property
    def source(self) -> str:
        """The Python source of the kernel, as printed from the stencil."""
        d = self._discretization
        kernels = d.kernels(d.region)
        return (kernels.numba_source if self.backend == "numba" else kernels.numpy_source).text

    def discrete_rhs(self, dt: float) -> Callable[[float, Any], Array]:
        """Return the function whose Euler step of exactly `dt` is the fully discrete scheme."""
        d = self._discretization
        one_step = d.scheme.one_step_method(d.model.symbolic_law) is not None
        return RightHandSide(replace(d, one_step=one_step), limits.positive_number(dt, "dt"))

    def to_dict(self) -> dict[str, Any]:
        """Return the settings."""
        values = {name: getattr(self, name) for name in ("epsilon", "k", "dt", "basis", "backend")}
        d = self._discretization
        return {"scheme": str(d.scheme), "cells": d.shape if any(d.shape) else d.cells, **values}

    def _blocks(self) -> list[str | Table]:
        return [Table((), list(self.to_dict().items()))]


def semidiscretize(
    problem: Problem, cells: Any = None, *, scheme: Any = "no-flow", backend: str = "auto"
) -> Semidiscretization:
    """Discretize a problem in space, leaving an ODE in time.

    Parameters
    ----------
    problem : Problem
    cells : int, or a pair on a plane, optional
        As for `solve`.
    scheme : NoFlow or str
        "no-flow", "muscl", "weno5", "godunov", "rusanov" or "lax-friedrichs".
    backend : "auto", "numpy" or "numba"

    Returns
    -------
    Semidiscretization
        Its `dt` covers the inflow up to ``problem.t_end``, or up to t = 10 if there is none.

    Examples
    --------
    >>> from scipy.integrate import solve_ivp
    >>> ode = wa.semidiscretize(wa.example("two-shocks"), cells=100)
    >>> result = solve_ivp(ode.rhs, (0, 0.15), ode.u0, max_step=ode.dt)
    >>> round(float(result.y[:, -1].mean()), 3)
    1.05
    """
    problem = check_problem(problem)
    model = any_model_of(problem)
    u0 = model.averages(model.cell_count(cells))
    d = discretize(problem, find_scheme(scheme), u0, problem.t_end or _DEFAULT_HORIZON)
    evaluations = _EVALUATIONS_PER_CELL * d.width
    d.backend = d.choose_backend(backend, evaluations, d.region, Output.RATES, PLAIN)
    warn_before(d, problem.t_end or 0.0, stacklevel=2)
    return Semidiscretization(d)
