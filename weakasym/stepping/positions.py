"""How a law's dependence on x is laid on a grid."""

import warnings
from collections.abc import Sequence

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.boundaries import Kind
from weakasym.equations.law import with_values
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.quadrature import formula_averages
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import X
from weakasym.schemes.stencil import OPEN, Table

_FEWEST_CELLS = 4


def tabulate(problem: Problem, cells: int, tables: Sequence[Table], halo: int) -> Array:
    """Work out each table for every cell, and for a halo at each end."""
    values = np.empty((len(tables), cells + 2 * halo))
    low, high = problem.domain
    for row, (formula, shift) in zip(values, tables, strict=True):
        formula = with_values(formula, model_of(problem).values)
        if formula == OPEN:
            row[:] = 1
            row[[halo - 1, halo + cells - 1]] = [
                end.kind != Kind.CLOSED for end in model_of(problem).ends
            ]
        elif shift is None:
            row[:] = np.pad(
                formula_averages(formula, X, model_of(problem).grid(cells).faces), halo, mode="edge"
            )
        else:
            shares = np.clip((np.arange(-halo, cells + halo) + 0.5 + shift) / cells, 0, 1)
            row[:] = evaluate(formula, {X: low + (high - low) * shares})
    return values


def warn_if_unresolved(problem: Problem, cells: int, stacklevel: int) -> None:
    """Warn of a stretch of the flux that is too short for the grid to feel."""
    if X not in model_of(problem).symbolic_law.flux_context:
        return
    points = breakpoints(sympy.Tuple(*model_of(problem).law.fluxes), X, *problem.domain)
    spans = np.diff(points) * cells / np.ptp(problem.domain)
    for at in np.flatnonzero((1e-9 * cells < spans) & (spans < _FEWEST_CELLS))[:1]:
        warnings.warn(
            f"The flux switches twice near x = {points[at]:.6g}, only {spans[at]:.2g} cells apart; "
            "the run may miss that stretch, so use more cells.",
            stacklevel=stacklevel,
        )
