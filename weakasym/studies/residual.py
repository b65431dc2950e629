"""The weak asymptotic residual of the ε-family."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.bumps import Bumps
from weakasym.equations.laws.base import Law
from weakasym.equations.problem import Problem, check_problem, line_model_of, model_of
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import CONV, T, X
from weakasym.reference.norms import fit_power, orders, read_grids
from weakasym.reports import Report, Table
from weakasym.stepping.control.base import MOST_STEPS
from weakasym.stepping.marching import March
from weakasym.stepping.messages.failures import warn
from weakasym.stepping.observation import Probe, checkpoints
from weakasym.stepping.options import end_time
from weakasym.studies.family import lattices

_TIMES = 8
_LATTICES = 4
# A residual below this share of the flux is round-off, and has no order.
_NEGLIGIBLE_RESIDUAL = 1e-12


@dataclass(frozen=True, repr=False, eq=False)
class WeakResidual(Report):
    """The largest |∫ u_t ψ − H(u) ψ_x| over bumps ψ and sampled times, for each ε.

    `rate` is its fitted order in ε, and `tends_to_zero` says whether it falls steadily.
    """

    epsilon: Array
    residuals: Array
    _round_off: float = 0.0

    @property
    def rate(self) -> float:
        """The fitted order in ε."""
        return fit_power(self.epsilon, self.residuals).order

    @property
    def tends_to_zero(self) -> bool:
        """Whether the residual is round-off, or its last order in ε is at least ½."""
        last_order = orders(self.epsilon, self.residuals)[-1:]
        return bool(
            self.residuals[-1] <= self._round_off or (last_order.size and last_order[0] >= 0.5)
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the residuals and their rate as plain data."""
        rate = self.rate if np.isfinite(self.rate) else None
        return super().to_dict() | {"rate": rate, "tends_to_zero": self.tends_to_zero}

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        from weakasym.plots.studies import residual

        return residual(self, ax)

    def _blocks(self) -> list[str | Table]:
        rates = [None, *orders(self.epsilon, self.residuals).round(2)]
        verdict = "tends to 0" if self.tends_to_zero else "is not seen to tend to 0"
        rows = list(zip(self.epsilon, self.residuals, rates, strict=True))
        return [
            f"The weak asymptotic residual {verdict}; its fitted rate is {self.rate:.2f}.",
            Table(["ε", "residual", "rate"], rows),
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
    law = line_model_of(problem, "weak_residual").law
    t, grids = end_time(t, problem), read_grids(cells)
    if CONV in law.flux_context:
        raise InputError("The weak asymptotic residual is defined here for local fluxes only.")
    if law.diffusion:
        raise InputError("The weak asymptotic residual is defined here without diffusion.")
    bumps = Bumps.across(*model_of(problem).domain, (4, 8), model_of(problem).periodic)
    times, shares = np.linspace(0, t, _TIMES + 1), (np.arange(_LATTICES) + 0.5) / _LATTICES
    residuals = []
    for count in grids:
        marches = list(lattices(problem, scheme, t, count, shares, backend))
        mean = np.mean([_residuals_at(times, march, law, bumps) for march in marches], axis=0)
        residuals.append(np.abs(mean).max())
    warn(march.instability for march in marches)
    epsilon = np.ptp(problem.domain) / np.array(grids)
    start = marches[0].discretization
    flux_size = float(np.abs(_fluxes(law, start.x, 0.0, start.u0)).max())
    return WeakResidual(epsilon, np.array(residuals), _NEGLIGIBLE_RESIDUAL * flux_size)


def _residuals_at(times: Array, march: March, law: Law, bumps: Bumps) -> Array:
    """Run one lattice, and return its residuals as [time, component, bump]."""
    d, probe, residuals = march.discretization, Probe(march), []
    for state in checkpoints(march, times, MOST_STEPS):
        if state.t in times:
            transfer = probe.of_ode(state, march.longest_step(state))
            rates = -np.diff(transfer.fluxes) / d.epsilon
            residuals.append(lattice_residual(law, bumps, d.x, d.epsilon, state.t, state.u, rates))
    return np.array(residuals)


def lattice_residual(
    law: Law, bumps: Bumps, x: Array, epsilon: float, t: float, u: Array, rates: Array
) -> Array:
    """Return ∫ (u_t − s)ψ − H(u)ψ_x on one lattice, as [component, bump]. `rates` is u_t − s."""
    rises = bumps.values(x + epsilon / 2) - bumps.values(x - epsilon / 2)
    return epsilon * rates @ bumps.values(x) - _fluxes(law, x, t, u) @ rises


def _fluxes(law: Law, x: Array, t: float, u: Array) -> Array:
    point = {**dict(zip(law.state, u, strict=True)), X: x, T: t}
    return np.array([evaluate(flux, point) for flux in law.fluxes])
