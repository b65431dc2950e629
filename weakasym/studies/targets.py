"""What a convergence study measures against, and how good that is itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array, bisect, finite_array
from weakasym.equations.balance.media import without_media
from weakasym.equations.data.quadrature import formula_averages
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.reader import by_component
from weakasym.errors import InputError
from weakasym.formulas.nodes import rational, substitute
from weakasym.formulas.parsing.reading import read_closed_formula
from weakasym.formulas.symbols import T, X
from weakasym.reference.base import NoExactSolution
from weakasym.reference.exact import exact_references
from weakasym.reference.norms import l1_distance
from weakasym.stepping.solution import Solution
from weakasym.studies.resampling import STENCIL, coarsened

_DEFAULT_REFINEMENT = 8
# The orders between which a scheme's is sought.
_LOWEST_ORDER, _HIGHEST_ORDER = 0.25, 8.0


@dataclass(frozen=True, eq=False)
class Target:
    """A reference on each grid of a study.

    Attributes
    ----------
    averages
        As [component, cell], by the number of cells.
    error
        The part of its own L1 error that is known beforehand.
    cells
        The grid that it came from, if it is a numerical solution.
    """

    name: str
    averages: dict[int, Array]
    error: float = 0.0
    cells: int | None = None


def read_target(problem: Problem, t: float, grids: list[int], reference: Any) -> Target | int:
    """Return the reference, or else the cells of the fine grid on which it must be computed."""
    if reference is None or (isinstance(reference, str) and reference == "exact"):
        try:
            exact = exact_references(problem, t, grids)
        except NoExactSolution:
            if reference is not None:
                raise
            return limits.cell_count(_DEFAULT_REFINEMENT * grids[-1])
        averages = {cells: one.u for cells, one in zip(grids, exact, strict=True)}
        return Target("the exact solution", averages, max(one.error for one in exact))
    if isinstance(reference, int | float | np.integer):
        fine = limits.cell_count(limits.whole_number(reference, "reference"))
        if fine <= grids[-1]:
            raise InputError(f"The reference grid ({fine}) must be finer than {grids[-1]} cells.")
        return fine
    if isinstance(reference, Solution):
        reference = _output_at(reference, problem, t)
    if isinstance(reference, np.ndarray | list | tuple):
        values = np.atleast_2d(finite_array(reference, "The reference"))
        if values.shape[:-1] != (len(problem.components),) or values.shape[-1] < grids[-1]:
            raise InputError(f"The reference needs at least {grids[-1]} cells for each component.")
        return from_fine_grid(f"{values.shape[-1]} given cells", values, grids, problem)
    return _from_formulas(problem, t, grids, reference)


def _output_at(solution: Solution, problem: Problem, t: float) -> Array:
    at = np.flatnonzero(np.isclose(solution.t, t, rtol=1e-12, atol=0))
    if not at.size or solution.problem.domain != problem.domain:
        raise InputError(f"The reference must have the same domain, and an output at t = {t:g}.")
    return solution.u[at[0]]


def from_fine_grid(name: str, u: Array, grids: Sequence[int], problem: Problem) -> Target:
    """Average u[component, cell] over each grid."""
    model = model_of(problem)
    stored = model.stored(u)
    averages = {cells: model.unknowns(coarsened(stored, cells)) for cells in grids}
    # The change when the polynomial loses a degree estimates the error of the averaging.
    rougher = model.unknowns(coarsened(stored, grids[-1], STENCIL - 1))
    error = l1_distance(averages[grids[-1]], rougher, model.grid(grids[-1]).epsilon)
    return Target(name, averages, error, u.shape[-1])


def _from_formulas(problem: Problem, t: float, grids: list[int], reference: Any) -> Target:
    model, formulas = model_of(problem), []
    for given in by_component(reference, problem.components, "reference"):
        formula = read_closed_formula(given, "reference", ["x"], ["t", *problem.parameters])
        formulas.append(substitute(model.bind(formula), {T: rational(t)}))
    if storage := model.law.storage:
        given = dict(zip(model.law.state, formulas, strict=True))
        formulas = [substitute(without_media(amount), given) for amount in storage]
    averages = {}
    for cells in grids:
        rows = [formula_averages(formula, X, model.grid(cells).faces) for formula in formulas]
        averages[cells] = model.unknowns(finite_array(rows, "The reference"))
    return Target("the given formula", averages)


def error_of_the_finest(runs: Mapping[int, Array], length: float) -> float:
    """Estimate the L1 error of the finest run, from how the last three approach one another.

    With only two, the order is taken to be 1.
    """
    cells = sorted(runs)[-3:]
    gaps = [
        l1_distance(runs[coarse], coarsened(runs[fine], coarse), length / coarse)
        for coarse, fine in pairwise(cells)
    ]
    sizes = cells[-1] / np.array(cells)

    def too_high(order: Array) -> Any:
        steps = -np.diff(sizes[:, None] ** order, axis=0)
        return steps[0] * gaps[1] > steps[1] * gaps[0]

    order = 1.0
    if len(gaps) == 2:
        order = float(bisect(too_high, np.array(_LOWEST_ORDER), np.array(_HIGHEST_ORDER)))
    return gaps[-1] / float(sizes[-2] ** order - 1)
