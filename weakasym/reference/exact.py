"""`exact`: the entropy solution's cell averages, for the laws that have a solver."""

from collections.abc import Sequence

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.data.initial import Profile
from weakasym.equations.model import Model
from weakasym.equations.problem import Problem, check_problem, line_model_of
from weakasym.errors import InputError
from weakasym.formulas.symbols import X
from weakasym.reference.base import NoExactSolution, Reference
from weakasym.reference.narrow_features import close_samples
from weakasym.reference.solvers import find_solver
from weakasym.reference.unknowns import in_unknowns
from weakasym.stepping.options import output_times
from weakasym.tolerances import BALANCE_ROUND_OFF


def exact(problem: Problem, t: float | None = None, cells: int | None = None) -> Array:
    """Return the cell averages of the entropy solution.

    It covers u_t + H(u)_x = 0 with any data, and periodic, outflow, closed or inflow ends. Where
    characteristics give the solution, it is good to round-off: for a convex or concave flux, for
    one jump, and until a shock forms. Elsewhere front tracking aims at a mean error below a
    millionth of the range of the data.

    Parameters
    ----------
    problem : Problem
    t : float, optional
        The default is ``problem.t_end``.
    cells : int, optional

    Returns
    -------
    ndarray

    Raises
    ------
    InputError
        If no exact solution is known for the problem.

    Examples
    --------
    >>> wa.exact(wa.example("sonic-rarefaction"), t=0.5, cells=4)
    array([-1. , -0.5,  0.5,  1. ])
    """
    problem = check_problem(problem)
    times, cells = output_times(t, problem), line_model_of(problem, "exact").cell_count(cells)
    if len(times) > 1:
        raise InputError("exact takes one time; call it once for each.")
    (reference,) = exact_references(problem, float(times[0]) if len(times) else 0.0, [cells])
    return reference.u[0] if len(reference.u) == 1 else reference.u


def exact_references(problem: Problem, t: float, grids: Sequence[int]) -> list[Reference]:
    """Return the exact solution on each grid, with its own error, or raise `NoExactSolution`."""
    model = line_model_of(problem, "An exact solution")
    starts = [model.averages(cells) for cells in grids]  # This refuses data that are not finite.
    if t == 0:
        return [Reference(model.unknowns(_with_narrow_features(model, start))) for start in starts]
    solver = find_solver(model)
    if solver is None:
        raise NoExactSolution("the law is not u_t + H(u)_x = 0, nor a system with known waves")
    return [in_unknowns(model, each, each.error) for each in solver.references(model, t, grids)]


def _with_narrow_features(model: Model, averages: Array) -> Array:
    """Correct the initial averages of the cells that hold a spike which their quadrature missed."""
    edges = model.grid(averages.shape[1]).faces
    for row, profile in zip(averages, model.profiles, strict=True):
        if type(profile) is Profile:
            points = np.union1d(edges, close_samples(profile.expression, X, *model.domain).points)
            masses = profile.averages(points) * np.diff(points)
            closer = np.add.reduceat(masses, points.searchsorted(edges[:-1])) / np.diff(edges)
            np.copyto(
                row, closer, where=np.abs(closer - row) > BALANCE_ROUND_OFF * np.abs(closer).max()
            )
    return averages
