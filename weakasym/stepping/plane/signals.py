"""What the ends of the lines along one axis are given, which may vary along a side."""

from functools import cached_property
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.data.quadrature import formula_averages
from weakasym.equations.ends.base import End, StepTimes
from weakasym.equations.plane.grid import PlaneGrid
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.plane.turning import AXES, COORDINATES, turned_back
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Across, Expr
from weakasym.formulas.symbols import T

_TIME_SAMPLES = 257


class SideSignals:
    """The formulas of both ends. Each line gets their mean over its width, where that is known."""

    def __init__(self, model: PlaneModel, grid: PlaneGrid, axis: int) -> None:
        self._model, self._grid, self._axis = model, grid, axis
        self._line, self._across = model.lines[axis], COORDINATES[1 - axis]
        formulas = [formula for end in self._line.ends for formula in end.formulas]
        self.varies = any(formula.has(Across) for formula in formulas)
        self.is_sampled = any(formula.has(Across) and formula.has(T) for formula in formulas)
        has_gaps = bool(formulas) and model.has_data != 1
        self.shape = grid[1 - axis].cells if self.varies or has_gaps else 1, len(formulas)
        self._means: dict[Expr, Array] = {}

    def at_stages(self, times: StepTimes) -> Array:
        """Return the signals of a batch of steps, as [step, stage, line, signal]."""
        found, entry = np.empty((*times.stages.shape, *self.shape)), 0
        for side, (end, place) in enumerate(zip(self._line.ends, self._line.domain, strict=True)):
            if any(formula.has(Across) for formula in end.formulas):
                rows: Any = self.of_end(end, times.stages)
            else:
                rows = (
                    end.stage_values(self._line.law, place, times)[..., None]
                    if end.formulas
                    else []
                )
            for values in rows:
                found[..., entry] = values * self._is_open[side]
                entry += 1
        return found

    def at(self, t: float) -> Array:
        """Return them at one instant, as [line, signal]."""
        ends = zip(self._line.ends, self._is_open, strict=True)
        rows = [v * is_open for end, is_open in ends for v in self.of_end(end, np.array(t))]
        return np.reshape([np.broadcast_to(row, self.shape[0]) for row in rows], self.shape[::-1]).T

    def of_end(self, end: End, times: Array) -> list[Array]:
        """Return each of an end's formulas, as [..., line]."""
        rows = [self._values(turned_back(formula, self._axis), times) for formula in end.formulas]
        if not all(np.isfinite(row).all() for row in rows):
            raise InputError(f"A side at a fixed {AXES[self._axis]} is given NaN or infinity.")
        return rows

    def state_ranges(self, horizon: float) -> list[Array]:
        """Return the least and the greatest state that each end is given, as [component, 2]."""
        times = np.linspace(0, horizon, _TIME_SAMPLES if self._line.timed else 1)
        states = (self.of_end(end, times) for end in self._line.ends if end.state and self.varies)
        return [np.array([(row.min(), row.max()) for row in rows]) for rows in states]

    def _values(self, formula: Expr, times: Array) -> Array:
        lines = self._grid[1 - self._axis]
        point = {T: times[..., None]}
        if not formula.has(self._across):
            return evaluate(formula, point)
        factor, rest = formula.as_independent(T, as_Add=False)
        if rest.has(self._across):
            return evaluate(formula, point | {self._across: lines.centres})
        if factor not in self._means:
            self._means[factor] = formula_averages(factor, self._across, lines.faces)
        return self._means[factor] * evaluate(rest, point)

    @cached_property
    def _is_open(self) -> Array:
        """For each end, 0 on the lines that end in a wall of missing data, and else 1."""
        if self._model.has_data == 1 or not self.shape[1]:
            return np.ones((2, 1))
        along = COORDINATES[self._axis]
        last = {along: self._grid[self._axis].centres[[0, -1], None]}
        return evaluate(
            self._model.has_data, last | {self._across: self._grid[1 - self._axis].centres}
        )
