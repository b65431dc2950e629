"""The terms of a law on a plane, as those of its lines along each axis."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.balance.media import media_in
from weakasym.equations.ends.base import End
from weakasym.equations.plane.means import cell_means
from weakasym.equations.plane.turning import AXES, COORDINATES, turned_back
from weakasym.equations.problem import is_on_plane, plane_model_of
from weakasym.formulas.evaluation import evaluate, evaluate_all
from weakasym.formulas.nodes import Across, Expr, rational, substitute
from weakasym.formulas.symbols import T, X
from weakasym.residuals.terms import Terms
from weakasym.stepping.solution import Solution, cells_of, states_of

_SIDES = (("the left side", "the right side"), ("the bottom side", "the top side"))
_MOST_LINES = 8
# Places near a cell's edges, as shares of its side from the centre.
_NEAR_EDGES = (-0.45, 0.45)


def terms_along_axes(solution: Solution) -> list[Terms]:
    """Return a run's terms along each of its axes. Their rates add up to u_t."""
    if is_on_plane(solution.problem):
        return [AxisTerms(solution, axis) for axis in range(len(AXES))]
    return [Terms(solution)]


class AxisTerms(Terms):
    """Values are arrays [formula, time, line, cell]. If one `line` is chosen, that axis is gone."""

    most_outputs_at_ends = 6
    time_samples = 12

    def __init__(self, solution: Solution, axis: int, line: int | None = None) -> None:
        plane, shape = plane_model_of(solution.problem), cells_of(solution)
        self.axis, self.line, self._grid = axis, line, plane.grid(shape)
        self._across = self._grid[1 - axis]
        self._places = self._across.centres[:, None] if line is None else self._across.centres[line]
        k = None if solution.k is None else solution.k[axis]
        model, frames = plane.on(shape).lines[axis], self._own(states_of(solution))
        self._hold(solution, model, self._grid[axis], frames, k)
        self.step = solution.ratio * self._grid.epsilon

    def turned(self, values: Array) -> Array:
        return values if self.axis else np.swapaxes(values, -1, -2)

    def _own(self, values: Array) -> Array:
        """Take the chosen lines from values [..., x, y]."""
        return self.turned(values) if self.line is None else self.turned(values)[..., self.line, :]

    def at(
        self, formulas: Sequence[Expr], u: Array, times: Array, x: Any = None, conv: Any = None
    ) -> Array:
        return self._evaluated(formulas, u, times, x)

    def _evaluated(
        self,
        formulas: Sequence[Expr],
        u: Array,
        times: Array,
        x: Any,
        offset: tuple[float, float] = (0.0, 0.0),
    ) -> Array:
        """Evaluate at an `offset` along and across the lines. The media keep their means."""
        formulas = tuple(turned_back(self.law.guarded(f), self.axis) for f in formulas)
        point = dict(zip(self.law.state, u, strict=True))
        point[T] = times.reshape(-1, *[1] * (u.ndim - 1))
        point[COORDINATES[self.axis]] = (self.x if x is None else x) + offset[0]
        point[COORDINATES[1 - self.axis]] = self._places + offset[1]
        for medium in media_in(*formulas):
            point[medium] = self._mean(medium) if x is None else self._between_means(medium, x)
        return evaluate_all(formulas, point)

    def _mean(self, formula: Expr) -> Array:
        """Return the cell means of a formula in x and y."""
        if formula not in self._means:
            means = np.broadcast_to(cell_means(formula, self._grid), self._grid.shape)
            self._means[formula] = self._own(means)
        return self._means[formula]

    def _between_means(self, medium: Expr, x: Any) -> Array:
        place = np.interp(x, self.x, np.arange(len(self.x)))
        before, after, means = np.floor(place), np.ceil(place), self._mean(medium)
        first, second = means[..., before.astype(int)], means[..., after.astype(int)]
        return first + (place - before) * (second - first)

    def _mean_level(self, level: Expr) -> Array:
        return self._mean(turned_back(level, self.axis))

    def within_cells(self, formulas: Sequence[Expr], u: Array, times: Array) -> Array:
        strays = np.zeros((len(formulas), *u.shape[1:]))
        if not sympy.Tuple(*formulas).has(X):
            return strays
        centred = self.at(formulas, u, times)
        for along, across in product(_NEAR_EDGES, repeat=2):
            offset = along * self.epsilon, across * self._across.epsilon
            gaps = np.abs(self._evaluated(formulas, u, times, None, offset) - centred)
            strays = np.fmax(strays, gaps.max(axis=1))
        return strays

    def floor(self, index: int) -> Array:
        floor = self.law.floor(index)
        if floor is None or not floor.has(X):
            return evaluate(-sympy.oo if floor is None else floor, {})
        return self.at([floor], self.frames[0], np.zeros(1))[0, 0]

    def times(self, start: float, stop: float, count: int) -> Array:
        # What the sides are given in time does not enter the equation.
        if self.line is None and not self._is_law_timed:
            return np.array([start, stop])
        return super().times(start, stop, count)

    @cached_property
    def _timed(self) -> tuple[Expr, ...]:
        return plane_model_of(self.solution.problem).timed

    @cached_property
    def _is_law_timed(self) -> bool:
        lines = plane_model_of(self.solution.problem).lines
        return any(replace(line, ends=(End(), End())).timed for line in lines)

    def lines(self) -> list[Terms]:
        # The middles of equal parts, where the sides are given their extremes, and any leaks.
        count = self._across.cells
        spread = ((np.arange(_MOST_LINES) + 0.5) * count / _MOST_LINES).astype(int)
        times = np.linspace(0, self.solution.t[-1], self.time_samples)[:, None]
        point = {T: times, COORDINATES[1 - self.axis]: self._across.centres}
        chosen = {*spread.tolist(), *self._leakiest_lines()}
        for formula in (formula for end in self.model.ends for formula in end.formulas):
            values = evaluate(turned_back(formula, self.axis), point)
            chosen |= {int(values.max(axis=0).argmax()), int(values.min(axis=0).argmin())}
        has_data = self._mean(plane_model_of(self.solution.problem).has_data)
        # A cell without data is a wall, whatever its side is given.
        given = [cell for cell, end in zip((0, -1), self.model.ends, strict=True) if end.formulas]
        lines = (line for line in sorted(chosen) if has_data[line, given].all())
        return [AxisTerms(self.solution, self.axis, line) for line in lines]

    def _leakiest_lines(self) -> set[int]:
        """Return the lines whose last cells carry the most toward a side that should stop it."""
        lines = set()
        for cell, end in zip((0, -1), self.model.ends, strict=True):
            if fluxes := [self.law.moving_fluxes[index] for index in end.blocked(self.law)]:
                carried = sum(
                    np.nan_to_num(np.abs(self.at(fluxes, u[..., [cell]], t, self.x[[cell]])))
                    for u, t in zip(self.frames[1:], self.solution.t[1:, None], strict=True)
                )
                lines |= set(np.argmax(carried, axis=-2).ravel().tolist())
        return lines

    def forms_of(self, end: End) -> list[End]:
        forms = []
        for share in (*_NEAR_EDGES, 0.0):
            place = rational(float(self._places + share * self._across.epsilon))
            formulas = (substitute(f, dict.fromkeys(f.atoms(Across), place)) for f in end.formulas)
            forms.append(replace(end, formulas=tuple(formulas)))
        return list(dict.fromkeys(reversed(forms)))[::-1]

    def from_across(self, end: End, index: int, cells: Any, times: Array) -> tuple[Array, Array]:
        assert self.line is not None
        jumps, rates = [], []
        for cell in cells:
            other = AxisTerms(self.solution, 1 - self.axis, int(cell))
            u = other.frames[index]
            made = np.abs(other.at(other.sources, u, times)) + np.abs(other.forces(u, times)[0])
            rate, variation = made.max(axis=1), np.zeros_like(u)
            # What moves along a wall has the wall's symmetry, and so sends nothing through it.
            if not end.mirrors:
                variation = 2 * other.variation(u)
                fluxes = 2 * other.variation(other.at(other.law.fluxes, u, times))
                fluxes += np.abs(np.diff(other.diffusive(u, times)[0]))
                smoothed = other.smoothing(u, times, other.fastest(u, times)) * variation
                rate = (made + fluxes / other.epsilon).max(axis=1) + smoothed / other.epsilon
            jumps.append(variation[:, self.line])
            rates.append(rate[:, self.line])
        return np.max(jumps, axis=0), np.max(rates, axis=0)

    def end_name(self, inward: int) -> str:
        return f"{_SIDES[self.axis][inward < 0]}, near {AXES[1 - self.axis]} = {self._places:.4g}"
