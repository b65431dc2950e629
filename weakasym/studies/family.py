"""The paper's ε-family u(x, t, ε), in which x is continuous."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array, finite_array
from weakasym.equations.problem import Problem, check_problem, line_model_of, model_of
from weakasym.errors import InputError
from weakasym.reports import Report, Table
from weakasym.stepping.marching import March
from weakasym.stepping.messages.failures import warn
from weakasym.stepping.observation import final_state
from weakasym.stepping.options import end_time, read_options

_LATTICES = 8
# Points whose places in their cells agree to this many digits share a lattice.
_DIGITS = 9
# The points at which the range of the initial data is sampled.
_SAMPLES = 4097


@dataclass(frozen=True, repr=False, eq=False)
class EpsilonFamily(Report):
    """The values `u` of u(x, t, ε) at the points `x`."""

    x: Array
    u: Array
    t: float
    epsilon: float
    _problem: Problem

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        from weakasym.plots.solutions import family

        return family(self, ax)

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
    t, cells = end_time(t, problem), line_model_of(problem, "epsilon_family").cell_count(cells)
    (low, high), epsilon = problem.domain, float(np.ptp(problem.domain)) / cells
    if x is None:
        limits.check_storage(_LATTICES * cells)
        x = low + (np.arange(_LATTICES * cells) + 0.5) * epsilon / _LATTICES
    x = np.ravel(finite_array(x, "x"))
    if not x.size or x.min() < low or x.max() > high:
        raise InputError(f"x must hold points of the domain [{low:g}, {high:g}].")
    index = np.minimum(np.floor(np.round((x - low) / epsilon, _DIGITS)), cells - 1).astype(int)
    shares, lattice = np.unique(np.round((x - low) / epsilon - index, _DIGITS), return_inverse=True)
    u = np.empty((len(problem.components), len(x)))
    for i, march in enumerate(lattices(problem, scheme, t, cells, shares, backend)):
        u[:, lattice == i] = final_state(march).u[:, index[lattice == i]]
    warn([march.instability])
    return EpsilonFamily(x, march.discretization.shaped(u), t, epsilon, problem)


def lattices(
    problem: Problem, scheme: Any, t: float, cells: int, shares: Array, backend: str
) -> Iterator[March]:
    """Set up the lattices that lie the given shares of the way through each cell, with one k."""
    if model_of(problem).law.carries_states:
        raise InputError(
            "The ε-family is defined for a law with a flux of what is stored: not with a storage "
            "in x, a product, steady quantities, or a diffusion of another quantity."
        )
    edges = model_of(problem).grid(cells).faces
    epsilon = (edges[-1] - edges[0]) / cells

    def values(points: Array) -> Array:
        return finite_array([p.at(points) for p in model_of(problem).profiles], "The initial data")

    options = read_options(problem, scheme, "ssprk104")
    dense = np.union1d(
        np.linspace(edges[0], edges[-1], _SAMPLES)[1:-1], edges[:-1] + epsilon * shares[:, None]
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
