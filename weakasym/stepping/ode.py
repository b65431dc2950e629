"""The ε-ODE as a plain function for SciPy."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.problem import Problem, check_problem, model_of
from weakasym.equations.region import Region
from weakasym.errors import BreakdownError, InputError, StabilityWarning
from weakasym.kernels.kernel import Kernel
from weakasym.reports import Report, Table
from weakasym.schemes.registry import find_scheme
from weakasym.stepping.discretization import ENDLESS_GROWTH, Discretization, complaint
from weakasym.stepping.positions import warn_if_unresolved


class RightHandSide:
    """The function (t, y) → dy/dt. It keeps no state, so any solver may call it in any order."""

    def __init__(self, discretization: Discretization, dt: float) -> None:
        self._discretization, self._dt = discretization, dt
        self._bound: dict[Region, tuple[Kernel, Array]] = {}
        # The slack keeps k fixed through the small overshoots of a solver's trial stages.
        self._covered = discretization.covered(discretization.region, tolerance=1e-3)

    def __reduce__(self) -> tuple[Any, ...]:
        return RightHandSide, (self._discretization, self._dt)

    def __call__(self, t: float, y: Any) -> Array:
        d, y = self._discretization, np.asarray(y, dtype=float)
        if y.ndim == 2 and len(y) == d.u0.size:
            return np.stack([self(t, column) for column in y.T], axis=1)
        if y.shape != (d.u0.size,):
            raise InputError(f"The state must have shape ({d.u0.size},), not {y.shape}.")
        u = y.reshape(d.u0.shape)
        kernel, constants = self._kernel(t, u)
        rates = d.rates(*kernel.fluxes(u, d.moments(np.array(float(t))), constants))
        if not np.isfinite(rates).all():
            error = BreakdownError()
            error.time, error.solution = float(t), None
            error.position = float(d.x[np.argmin(np.isfinite(rates).all(axis=0))])
            error.args = (
                f"The right-hand side is not finite at t = {t:.6g}, x = {error.position:.6g}; "
                "check the state, and cap the step with max_step=ode.dt.",
            )
            raise error
        return rates.ravel()

    def _kernel(self, t: float, u: Array) -> tuple[Kernel, Array]:
        d, region = self._discretization, self._discretization.region
        strayed = d.follows and 0 < d.outside(u, self._covered).max() < ENDLESS_GROWTH
        if strayed or (t > region.horizon and not d.is_autonomous):
            try:
                region = d.covering(region, u if strayed else d.u0, t)
            except InputError:
                region = d.region  # A trial state has no bounds; the result shows if it matters.
        if region not in self._bound:
            self._bound[region] = d.bind(d.settings(region), self._dt)
        return self._bound[region]


def sparsity(discretization: Discretization) -> Any:
    """Return the pattern of the Jacobian, as a sparse matrix."""
    from scipy import sparse

    d = discretization
    halo = d.kernels(d.settings(d.region)).numpy_source.halo
    low = -halo + min(d.grid.reach, 0)
    high = halo + max(d.grid.reach + len(d.grid.weights) - 1, 0)
    limits.check_storage(2 * d.cells * (high - low + 1) * len(d.u0) ** 2)
    rows = np.arange(d.cells)[:, None]
    columns = rows + np.arange(low, high + 1)
    columns = (
        columns % d.cells if model_of(d.problem).periodic else np.clip(columns, 0, d.cells - 1)
    )
    entries = (np.ones(columns.size), (np.repeat(rows, columns.shape[1]), columns.ravel()))
    block = sparse.csc_matrix(entries, shape=(d.cells, d.cells)).sign()
    return sparse.kron(np.ones((len(d.u0), len(d.u0))), block, format="csc")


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
    basis : str
        What k and dt rest on: "proven", "numerical", "sampled" or "tested".
    backend : str
        "numpy" or "numba".
    """

    def __init__(self, discretization: Discretization) -> None:
        d = self._discretization = discretization
        settings = d.settings(d.region)
        self.u0, self.x, self.epsilon = d.u0.ravel().copy(), d.x, d.epsilon
        self.k, self.dt, self.basis = settings.k, d.default_step(settings), settings.basis
        self.backend = d.backend
        self.rhs: Callable[[float, Any], Array] = RightHandSide(d, self.dt)

    @cached_property
    def jac_sparsity(self) -> Any:
        """The pattern of the Jacobian, for Radau and BDF."""
        return sparsity(self._discretization)

    @property
    def source(self) -> str:
        """The Python source of the kernel, as printed from the stencil."""
        d = self._discretization
        kernels = d.kernels(d.settings(d.region))
        return (kernels.numba_source if d.backend == "numba" else kernels.numpy_source).text

    def discrete_rhs(self, dt: float) -> Callable[[float, Any], Array]:
        """Return the function whose Euler step of exactly `dt` is the fully discrete scheme."""
        d = self._discretization
        one_step = d.scheme._one_step_method(model_of(d.problem).symbolic_law) is not None
        return RightHandSide(replace(d, one_step=one_step), limits.positive_number(dt, "dt"))

    def to_dict(self) -> dict[str, Any]:
        """Return the settings."""
        values = {name: getattr(self, name) for name in ("epsilon", "k", "dt", "basis", "backend")}
        return {"scheme": str(self._discretization.scheme), "cells": len(self.x), **values}

    def _blocks(self) -> list[str | Table]:
        return [Table((), list(self.to_dict().items()))]


def semidiscretize(
    problem: Problem, cells: int | None = None, *, scheme: Any = "no-flow", backend: str = "auto"
) -> Semidiscretization:
    """Discretize a problem in space, leaving an ODE in time.

    Parameters
    ----------
    problem : Problem
    cells : int, optional
        The default is the length of the initial array, or 400.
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
    u0 = model_of(problem).averages(model_of(problem).cell_count(cells))
    d = Discretization(problem, find_scheme(scheme), u0, problem.t_end or 10.0)
    settings = d.settings(d.region)
    # Expect a few evaluations for each cell that a wave crosses.
    d.backend = d.kernels(settings).choose(backend, 6 * d.cells, d.cells)
    if message := complaint(settings, 0, 0, d.epsilon):
        warnings.warn(message, StabilityWarning, stacklevel=2)
    warn_if_unresolved(problem, d.cells, stacklevel=3)
    return Semidiscretization(d)
