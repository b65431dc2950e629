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
from weakasym.equations.grid import Grid
from weakasym.equations.plane.grid import PlaneGrid
from weakasym.equations.plane.means import cell_means
from weakasym.equations.plane.turning import turned_back
from weakasym.equations.problem import Problem, any_model_of, is_on_plane
from weakasym.equations.reader import by_component
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.parsing.reading import read_closed_formula
from weakasym.formulas.symbols import T, X
from weakasym.reference.base import NoExactSolution
from weakasym.reference.cells import (
    Cells,
    cell_size,
    cells_in,
    cells_text,
    counts,
    from_counts,
    is_within,
    spacings,
)
from weakasym.reference.exact import exact_references
from weakasym.reference.norms import l1_distance
from weakasym.reference.resampling import STENCIL, coarsened
from weakasym.stepping.solution import Solution

_DEFAULT_REFINEMENT, _DEFAULT_REFINEMENT_ON_PLANE = 8, 4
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
    averages: dict[Cells, Array]
    error: float = 0.0
    cells: Cells | None = None


def read_target(problem: Problem, t: float, grids: list[Cells], reference: Any) -> Target | Cells:
    """Return the reference, or else the cells of the fine grid on which it must be computed."""
    model, finest = any_model_of(problem), grids[-1]
    if reference is None and is_on_plane(problem):
        return model.cell_count([_DEFAULT_REFINEMENT_ON_PLANE * count for count in finest])
    if reference is None or (isinstance(reference, str) and reference == "exact"):
        try:
            exact = exact_references(problem, t, grids)
        except NoExactSolution:
            if reference is not None:
                raise
            return limits.cell_count(_DEFAULT_REFINEMENT * grids[-1])
        averages = {cells: one.u for cells, one in zip(grids, exact, strict=True)}
        return Target("the exact solution", averages, max(one.error for one in exact))
    if _is_cell_count(reference, problem):
        given = [limits.whole_number(n, "reference") for n in np.array(reference, object, ndmin=1)]
        fine = model.cell_count(from_counts(given))
        if fine == finest or not is_within(finest, fine):
            raise InputError(
                f"The reference grid ({cells_text(fine)}) must be finer than "
                f"{cells_text(finest)} cells."
            )
        return fine
    if isinstance(reference, Solution):
        reference = _output_at(reference, problem, t)
    if isinstance(reference, np.ndarray | list | tuple):
        axes = len(counts(finest))
        values = np.array(finite_array(reference, "The reference"), ndmin=1 + axes)
        is_whole = values.shape[:-axes] == (len(problem.components),)
        if not is_whole or not is_within(finest, cells_in(values)):
            raise InputError(
                f"The reference needs at least {cells_text(finest)} cells for each component."
            )
        return from_fine_grid(f"{cells_text(cells_in(values))} given cells", values, grids, problem)
    return _from_formulas(problem, t, grids, reference)


def _is_cell_count(reference: Any, problem: Problem) -> bool:
    is_pair = is_on_plane(problem) and isinstance(reference, list | tuple) and len(reference) == 2
    numbers = reference if is_pair else [reference]
    return all(isinstance(number, int | float | np.integer) for number in numbers)


def _output_at(solution: Solution, problem: Problem, t: float) -> Array:
    at = np.flatnonzero(np.isclose(solution.t, t, rtol=1e-12, atol=0))
    if not at.size or solution.problem.domain != problem.domain:
        raise InputError(f"The reference must have the same domain, and an output at t = {t:g}.")
    return solution.u[at[0]]


def from_fine_grid(name: str, u: Array, grids: Sequence[Cells], problem: Problem) -> Target:
    """Average u[component, cell] over each grid."""
    model = any_model_of(problem)
    stored = model.stored(u)
    averages = {cells: model.unknowns(coarsened(stored, cells)) for cells in grids}
    # The change when the polynomial loses a degree estimates the error of the averaging.
    rougher = model.unknowns(coarsened(stored, grids[-1], STENCIL - 1))
    error = l1_distance(averages[grids[-1]], rougher, cell_size(problem.domain, grids[-1]))
    return Target(name, averages, error, cells_in(u))


def _from_formulas(problem: Problem, t: float, grids: list[Cells], reference: Any) -> Target:
    model, formulas = any_model_of(problem), []
    coordinates = ["x", "y"] if is_on_plane(problem) else ["x"]
    for given in by_component(reference, problem.components, "reference"):
        formula = read_closed_formula(given, "reference", coordinates, ["t", *problem.parameters])
        formulas.append(substitute(model.bind(formula), {T: rational(t)}))
    if storage := model.law.storage:
        given = dict(zip(model.law.state, formulas, strict=True))
        amounts = (turned_back(without_media(amount), 0) for amount in storage)
        formulas = [substitute(amount, given) for amount in amounts]
    averages = {}
    for cells in grids:
        rows = [_means(formula, model.grid(cells)) for formula in formulas]
        averages[cells] = model.unknowns(finite_array(rows, "The reference"))
    return Target("the given formula", averages)


def _means(formula: Expr, grid: Grid | PlaneGrid) -> Array:
    if isinstance(grid, PlaneGrid):
        return np.broadcast_to(cell_means(formula, grid), grid.shape)
    return formula_averages(formula, X, grid.faces)


def error_of_the_finest(runs: Mapping[Cells, Array], domain: Any) -> float:
    """Estimate the L1 error of the finest run, from how the last three approach one another.

    With only two, the order is taken to be 1.
    """
    cells = sorted(runs)[-3:]
    if (np.diff(spacings(domain, cells)) == 0).any():
        # Grids that are refined along one axis and then along the other show no order.
        cells = [cells[0], cells[-1]]
    gaps = [
        l1_distance(runs[coarse], coarsened(runs[fine], coarse), cell_size(domain, coarse))
        for coarse, fine in pairwise(cells)
    ]
    sizes = spacings(domain, cells)
    sizes /= sizes[-1]

    def too_high(order: Array) -> Any:
        steps = -np.diff(sizes[:, None] ** order, axis=0)
        return steps[0] * gaps[1] > steps[1] * gaps[0]

    order = 1.0
    if len(gaps) == 2:
        order = float(bisect(too_high, np.array(_LOWEST_ORDER), np.array(_HIGHEST_ORDER)))
    return gaps[-1] / float(sizes[-2] ** order - 1)
