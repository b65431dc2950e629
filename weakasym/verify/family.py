"""The paper's ε-family u(x, t, ε), in which x is continuous, and its weak asymptotic residual."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array, finite_array
from weakasym.equations.law import Law
from weakasym.equations.problem import Problem, check_problem
from weakasym.equations.symbols import CONV, T, X
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.reports import PlottedReport, Table
from weakasym.stepping.failures import warn
from weakasym.stepping.marching import March
from weakasym.stepping.options import end_time, read_options
from weakasym.verify.bumps import Bumps
from weakasym.verify.norms import fit_power, orders, read_grids
from weakasym.verify.observation import Probe, checkpoints, final_state

_LATTICES = 8
_TIMES = 8


@dataclass(frozen=True, repr=False, eq=False)
class EpsilonFamily(PlottedReport):
    """The values `u` of u(x, t, ε) at the points `x`."""

    x: Array
    u: Array
    t: float
    epsilon: float
    _problem: Problem

    def _blocks(self) -> list[str | Table]:
        return [
            f"u(x, t = {self.t:g}, ε = {self.epsilon:g}) at {self.x.size} points, "
            f"from {self.u.min():.6g} to {self.u.max():.6g}"
        ]


def epsilon_family(
    problem: Problem,
    t: float | None = None,
    cells: int | None = None,
    *,
    x: Any = None,
    scheme: Any = "no-flow",
    backend: str = "auto",
) -> EpsilonFamily:
    """Sample u(x, t, ε) at any points. Each lattice x + εℤ evolves on its own, from point values.

    Parameters
    ----------
    problem : Problem
    t : float, optional
    cells : int, optional
        Sets ε, as the length of the domain over `cells`.
    x : array, optional
        Points of the domain. The default is 8 in each cell.
    scheme, backend
        As for `solve`.

    Returns
    -------
    EpsilonFamily

    Examples
    --------
    >>> wa.epsilon_family(wa.example("sine"), t=0.1, cells=20, x=[0.5, 0.501, 0.502]).u.shape
    (3,)
    """
    problem = check_problem(problem)
    t, cells = end_time(t, problem), problem._cell_count(cells)
    (low, high), epsilon = problem.domain, float(np.ptp(problem.domain)) / cells
    if x is None:
        limits.check_storage(_LATTICES * cells)
        x = low + (np.arange(_LATTICES * cells) + 0.5) * epsilon / _LATTICES
    x = np.ravel(finite_array(x, "x"))
    if not x.size or x.min() < low or x.max() > high:
        raise InputError(f"x must hold points of the domain [{low:g}, {high:g}].")
    index = np.minimum(np.floor(np.round((x - low) / epsilon, 9)), cells - 1).astype(int)
    shares, lattice = np.unique(np.round((x - low) / epsilon - index, 9), return_inverse=True)
    u = np.empty((len(problem.components), len(x)))
    for i, march in enumerate(_lattices(problem, scheme, t, cells, shares, backend)):
        u[:, lattice == i] = final_state(march).u[:, index[lattice == i]]
    warn([march.complaint])
    return EpsilonFamily(x, march.discretization.shaped(u), t, epsilon, problem)


def _lattices(
    problem: Problem, scheme: Any, t: float, cells: int, shares: Array, backend: str
) -> Iterator[March]:
    """Set up the lattices that lie the given shares of the way through each cell, with one k."""
    edges = problem._edges(cells)
    epsilon = (edges[-1] - edges[0]) / cells

    def values(points: Array) -> Array:
        return finite_array([p.at(points) for p in problem._profiles], "The initial data")

    options = read_options(problem, scheme, "ssprk104")
    dense = np.union1d(
        np.linspace(edges[0], edges[-1], 4097)[1:-1], edges[:-1] + epsilon * shares[:, None]
    )
    everywhere = values(dense)
    ranges = np.linspace(everywhere.min(axis=1), everywhere.max(axis=1), max(cells, 2), axis=1)
    trial = March(problem, options, ranges, t, "numpy")
    common = trial.start.region
    if not trial.discretization.follows:
        options = replace(options, dt=t / trial.expected_steps / options.ssp)
    for share in shares:
        shifted = problem.replace(domain=tuple(np.add(problem.domain, epsilon * (share - 0.5))))
        yield March(
            shifted, options, values(edges[:-1] + epsilon * share), t, backend, region=common
        )


@dataclass(frozen=True, repr=False, eq=False)
class WeakResidual(PlottedReport):
    """The largest |∫ u_t ψ − H(u) ψ_x| over bumps ψ and sampled times, for each ε.

    `rate` is its fitted order in ε, and `tends_to_zero` says whether it falls steadily.
    """

    epsilon: Array
    residuals: Array

    @property
    def rate(self) -> float:
        """The fitted order in ε."""
        return fit_power(self.epsilon, self.residuals).order

    @property
    def tends_to_zero(self) -> bool:
        """Whether the residual is round-off, or its last order in ε is at least ½."""
        last_order = orders(self.epsilon, self.residuals)[-1:]
        return bool(self.residuals[-1] < 1e-12 or (last_order.size and last_order[0] >= 0.5))

    def to_dict(self) -> dict[str, Any]:
        """Return the residuals and their rate as plain data."""
        rate = self.rate if np.isfinite(self.rate) else None
        return super().to_dict() | {"rate": rate, "tends_to_zero": self.tends_to_zero}

    def _blocks(self) -> list[str | Table]:
        rates = [None, *orders(self.epsilon, self.residuals).round(2)]
        verdict = "tends to 0" if self.tends_to_zero else "is not seen to tend to 0"
        return [
            Table(
                ["ε", "residual", "rate"],
                list(zip(self.epsilon, self.residuals, rates, strict=True)),
            ),
            f"The weak asymptotic residual {verdict}; its fitted rate is {self.rate:.2f}.",
        ]


def weak_residual(
    problem: Problem,
    t: float | None = None,
    cells: Sequence[int] = (100, 200, 400, 800),
    *,
    scheme: Any = "no-flow",
    backend: str = "auto",
) -> WeakResidual:
    """Measure how nearly the ε-family solves the law weakly in x, at times up to `t`.

    Parameters
    ----------
    problem : Problem
        With a local flux.
    t : float, optional
    cells : sequence of int
        Each sets one ε.
    scheme, backend
        As for `solve`.

    Returns
    -------
    WeakResidual

    Examples
    --------
    >>> wa.weak_residual(wa.example("two-shocks"), cells=[50, 100, 200]).tends_to_zero
    True
    """
    problem = check_problem(problem)
    t, grids, law = end_time(t, problem), read_grids(cells), problem._numeric_law
    if CONV in law.flux_context:
        raise InputError("The weak asymptotic residual is defined here for local fluxes only.")
    bumps = Bumps.across(*problem.domain, (4, 8), problem._periodic)
    times, shares, residuals = np.linspace(0, t, _TIMES + 1), np.arange(0.5, 4) / 4, []
    for count in grids:
        total = np.zeros((len(times), len(law.fluxes), len(bumps.centres)))
        for march in _lattices(problem, scheme, t, count, shares, backend):
            d, probe = march.discretization, Probe(march)
            for state in checkpoints(march, times, stride=10**9):
                if state.t in times:
                    rates = d.rates(*probe.of_ode(state, march.step(d.settings(state.region))))
                    integrals = lattice_residual(
                        law, bumps, d.x, d.epsilon, state.t, state.u, rates
                    )
                    total[np.searchsorted(times, state.t)] += integrals / len(shares)
        residuals.append(np.abs(total).max())
    warn([march.complaint])
    return WeakResidual(np.ptp(problem.domain) / np.array(grids), np.array(residuals))


def lattice_residual(
    law: Law, bumps: Bumps, x: Array, epsilon: float, t: float, u: Array, rates: Array
) -> Array:
    """Return ∫ (u_t − s)ψ − H(u)ψ_x on one lattice, as [component, bump]."""
    point = {**dict(zip(law.state, u, strict=True)), X: x, T: t}
    fluxes = np.array([evaluate(flux, point) for flux in law.fluxes])
    sources = np.array([evaluate(source, point) for source in law.sources] or [0 * x])
    rises = bumps.values(x + epsilon / 2) - bumps.values(x - epsilon / 2)
    return epsilon * (rates - sources) @ bumps.values(x) - fluxes @ rises
