"""Estimate an error from runs of an accurate scheme on ever finer grids."""

import time
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from weakasym.arrays import Array, total_variation
from weakasym.equations.problem import Problem, model_of
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import CONV, T, X
from weakasym.reference.error_report import allowed_radius
from weakasym.reference.estimates.witness import objection, objection_to_witness
from weakasym.reference.norms import l1_distance
from weakasym.stepping.solution import Solution, states_of
from weakasym.stepping.solve import solve
from weakasym.tolerances import STATE_ROUND_OFF
from weakasym.warning import quietly

# From one grid to the next the change must shrink to this share, or the grids have not begun to
# converge. A contact under a first-order scheme gives 0.71, and a shock 0.5.
_SLOWEST_DECAY, _FASTEST_DECAY = 0.8, 0.25
# Nor have they while the total variation grows by this factor, as new waves appear.
_NEW_WAVES = 1.1
_SAFETY = 2
# A growth rate times the time, and a step between two cells as a share of the range.
_STRONG_GROWTH, _JUMP = 5, 0.01
# Coarser grids can agree with each other and all miss a feature.
_LEAST_FINEST_GRID = 800
_LEAST_RUNS = 3
# The time of a shorter run is mostly noise.
_MEASURABLE = 0.05


@dataclass
class Runs:
    """Solutions of one problem on several grids. Each is computed once, and its cost is noted."""

    problem: Problem
    times: Any
    options: dict[str, Any]
    solutions: dict[int, Solution] = field(default_factory=dict)
    seconds: dict[int, float] = field(default_factory=dict)

    def on(self, cells: int) -> Solution:
        """Return the solution on a grid."""
        if cells not in self.solutions:
            start = time.process_time()
            # What a run warns of is for the run that the user asked for.
            with quietly():
                self.solutions[cells] = solve(self.problem, self.times, cells, **self.options)
            self.seconds[cells] = time.process_time() - start
        return self.solutions[cells]

    def final(self, cells: int, coarser: int) -> Array:
        """Return the last state on a grid as [component, cell], merged into `coarser` cells."""
        stored = states_of(self.on(cells))[-1]
        return model_of(self.problem).unknowns(
            stored.reshape(len(stored), coarser, -1).mean(axis=2)
        )

    def objection(self, cells: int) -> str | None:
        """Say how the run on a grid, or a small one like it, fails the equation or the ends."""
        return objection(self.on(cells)) or self._objection_to_witness

    @cached_property
    def _objection_to_witness(self) -> str | None:
        return objection_to_witness(self.solutions[max(self.solutions)])

    @property
    def has_just_compiled(self) -> bool:
        """Whether the finest run was the first compiled one, so that its time tells little."""
        return [n for n, run in self.solutions.items() if run.backend != "numpy"][:1] == [
            max(self.solutions)
        ]

    def forecast(self, cells: float) -> float:
        """Predict the processor time of a run from the finest ones so far."""
        work = {n: n * max(run.evaluations, 1) for n, run in self.solutions.items()}
        *coarser, finest = sorted(work)
        if not coarser:
            return self.seconds[finest] * (cells / finest) ** 2
        before, seconds = coarser[-1], self.seconds[finest]
        growth = work[finest] / work[before]
        if self.has_just_compiled:
            seconds = min(seconds, growth * self.seconds[before])
        elif self.seconds[before] > _MEASURABLE:
            growth = max(growth, seconds / self.seconds[before])
        # The time grows with the square of the cells, or the cube with diffusion or a convolution.
        power = np.clip(np.log(growth) / np.log(finest / before), 2, 3)
        return float(seconds * (cells / finest) ** power)


@dataclass(frozen=True, eq=False)
class Estimate:
    """The finest run's averages on the grid in question, and how far off they are likely to be."""

    reference: Array
    radius: float
    converged: bool
    grids: tuple[int, ...]


def estimate(runs: Runs, grids: list[int], cells: int) -> Estimate:
    """Extrapolate from three or more grids, each twice the last, to the averages on `cells`."""
    length = runs.problem.domain[1] - runs.problem.domain[0]
    pairs = list(pairwise(grids[-_LEAST_RUNS:]))
    states = [runs.final(n, n) for n in grids[-2:]]

    def change(coarse: int, fine: int, n: int) -> float:
        return l1_distance(runs.final(coarse, n), runs.final(fine, n), length / n)

    # The rate is read on the runs' own grids, where a shock cannot hide inside a cell.
    earlier, later = (change(a, b, a) for a, b in pairs)
    noise = STATE_ROUND_OFF * length * float(np.abs(states[-1]).max())
    decay = later / earlier if earlier > noise else float(later > noise)
    before, after = (total_variation(u, periodic=False).sum() for u in states)
    converged = later <= noise or (decay <= _SLOWEST_DECAY and after <= _NEW_WAVES * before)
    is_regular = converged and not _amplifies_jumps(runs.on(grids[-1]))
    decay = float(np.clip(decay, _FASTEST_DECAY, _SLOWEST_DECAY)) if is_regular else _SLOWEST_DECAY

    changes = [change(a, b, min(cells, a)) for a, b in pairs]
    # The changes to come are summed as a geometric series, of first order at best.
    radius = _SAFETY * max(changes[1], decay * changes[0]) * max(decay / (1 - decay), 1) + noise
    return Estimate(runs.final(grids[-1], cells), radius, bool(converged), tuple(grids))


def _amplifies_jumps(run: Solution) -> bool:
    """Tell whether a source drives the states inside a smeared jump apart, as a reaction does.

    Those states are the scheme's own, and so is the speed that they give the front. Its error
    falls slowly and irregularly, so the changes from grid to grid show no rate.
    """
    law, u, t = model_of(run.problem).on(len(run.x)).law, states_of(run)[-1], run.t[-1]
    between = (u[:, 1:] + u[:, :-1]) / 2
    point = {**dict(zip(law.state, between, strict=True)), X: run.x[1:], T: t, CONV: between[0]}
    for source, symbol, values in zip(law.sources, law.state, u, strict=False):
        growth = t * evaluate(derivative(source, symbol), point)
        if ((growth > _STRONG_GROWTH) & (np.abs(np.diff(values)) > _JUMP * np.ptp(values))).any():
            return True
    return False


def refined_estimate(runs: Runs, u: Array, seconds: float) -> Estimate:
    """Double the grid until the error of `u` is known well, or a run would pass `seconds`."""
    cells, length = u.shape[1], runs.problem.domain[1] - runs.problem.domain[0]
    grids = [cells * 2**power for power in range(_LEAST_RUNS)]
    while True:
        found = estimate(runs, grids, cells)
        distance = l1_distance(u, found.reference, length / cells)
        round_off = STATE_ROUND_OFF * length * float(np.abs(found.reference).max())
        known = found.converged and found.radius <= max(allowed_radius(distance), 2 * round_off)
        late = runs.forecast(2 * grids[-1]) > seconds
        if grids[-1] >= _LEAST_FINEST_GRID and (known or late):
            return found
        grids.append(2 * grids[-1])
