"""Estimate an error from runs of an accurate scheme on ever finer grids."""

import math
import time
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.problem import Problem, any_model_of
from weakasym.formulas.calculus import derivative
from weakasym.reference.cells import (
    Cells,
    cell_size,
    cells_in,
    counts,
    doubled,
    extent,
    from_counts,
    total,
)
from weakasym.reference.error_report import allowed_radius
from weakasym.reference.estimates.witness import objection, objection_to_witness
from weakasym.reference.norms import l1_distance, variation
from weakasym.reference.resampling import coarsened
from weakasym.residuals.plane_terms import terms_along_axes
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
_LEAST_FINEST_GRID, _LEAST_FINEST_ON_PLANE = 800, 128
# Beyond so many cells a plane is not refined, however short the run, for the sake of memory.
_MOST_CELLS_ON_PLANE = 2048**2
# No grid is made coarser than this along an axis.
_FEWEST_CELLS = 8
_LEAST_RUNS = 3
# The time of a shorter run is mostly noise.
_MEASURABLE = 0.05


@dataclass
class Runs:
    """Solutions of one problem on several grids. Each is computed once, and its cost is noted."""

    problem: Problem
    times: Any
    options: dict[str, Any]
    solutions: dict[Cells, Solution] = field(default_factory=dict)
    seconds: dict[Cells, float] = field(default_factory=dict)

    def on(self, cells: Cells) -> Solution:
        """Return the solution on a grid."""
        if cells not in self.solutions:
            start = time.process_time()
            # What a run warns of is for the run that the user asked for.
            with quietly():
                self.solutions[cells] = solve(self.problem, self.times, cells, **self.options)
            self.seconds[cells] = time.process_time() - start
        return self.solutions[cells]

    def final(self, cells: Cells, coarser: Cells) -> Array:
        """Return the last state on a grid as [component, cell], merged into `coarser` cells."""
        return any_model_of(self.problem).unknowns(
            coarsened(states_of(self.on(cells))[-1], coarser)
        )

    def objection(self, cells: Cells) -> str | None:
        """Say how the run on a grid, or a small one like it, fails the equation or the ends."""
        return objection(self.on(cells)) or self._objection_to_witness

    @cached_property
    def _objection_to_witness(self) -> str | None:
        return objection_to_witness(self.solutions[max(self.solutions)])

    @property
    def has_just_compiled(self) -> bool:
        """Whether the finest run was the first compiled one, so that its time tells little."""
        compiled = (cells for cells, run in self.solutions.items() if run.backend != "numpy")
        return next(compiled, None) == max(self.solutions)

    def forecast(self, cells: float) -> float:
        """Predict the processor time of a run with so many cells in all, from the finest so far."""
        work = {n: total(n) * max(run.evaluations, 1) for n, run in self.solutions.items()}
        *coarser, finest = sorted(work)
        # The steps grow like the cells along an axis, or their square with diffusion. So does the
        # work for each cell with a convolution.
        least, most = 1 + np.array([1, 2]) / len(counts(finest))
        if not coarser:
            return float(self.seconds[finest] * (cells / total(finest)) ** least)
        before, seconds = coarser[-1], self.seconds[finest]
        growth = work[finest] / work[before]
        if self.has_just_compiled:
            seconds = min(seconds, growth * self.seconds[before])
        elif self.seconds[before] > _MEASURABLE:
            growth = max(growth, seconds / self.seconds[before])
        power = np.clip(np.log(growth) / np.log(total(finest) / total(before)), least, most)
        return float(seconds * (cells / total(finest)) ** power)


@dataclass(frozen=True, eq=False)
class Estimate:
    """The finest run's averages on the grid in question, and how far off they are likely to be."""

    reference: Array
    radius: float
    converged: bool
    grids: tuple[Cells, ...]


def estimate(runs: Runs, grids: list[Cells], cells: Cells) -> Estimate:
    """Extrapolate from three or more grids, each twice the last, to the averages on `cells`."""
    domain = runs.problem.domain
    pairs = list(pairwise(grids[-_LEAST_RUNS:]))
    states = [runs.final(n, n) for n in grids[-2:]]

    def change(coarse: Cells, fine: Cells, n: Cells) -> float:
        return l1_distance(runs.final(coarse, n), runs.final(fine, n), cell_size(domain, n))

    # The rate is read on the runs' own grids, where a shock cannot hide inside a cell.
    earlier, later = (change(a, b, a) for a, b in pairs)
    noise = STATE_ROUND_OFF * extent(domain) * float(np.abs(states[-1]).max())
    decay = later / earlier if earlier > noise else float(later > noise)
    before, after = map(variation, states)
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
    axes, t = terms_along_axes(run), run.t[-1:]
    for terms in axes:
        law, u = terms.law, terms.frames[-1]
        between = (u[..., 1:] + u[..., :-1]) / 2
        for source, symbol, values in zip(law.sources, law.state, u, strict=False):
            slopes = terms.at([derivative(source, symbol)], between, t, terms.x[1:], between[0])
            # Each axis holds its share of the source.
            is_strong = len(axes) * t[0] * slopes[0, 0] > _STRONG_GROWTH
            if (is_strong & (np.abs(np.diff(values)) > _JUMP * np.ptp(values))).any():
                return True
    return False


def refined_estimate(runs: Runs, u: Array, seconds: float) -> Estimate:
    """Double the grid until the error of `u` is known well, or a run would pass `seconds`."""
    cells, domain = cells_in(u), runs.problem.domain
    grids, least, most = [cells], _LEAST_FINEST_GRID, math.inf
    if len(counts(cells)) > 1:
        grids, least, most = _coarser_grids(cells), _LEAST_FINEST_ON_PLANE, _MOST_CELLS_ON_PLANE
    while len(grids) < _LEAST_RUNS:
        grids.append(doubled(grids[-1]))
    while True:
        found, finer = estimate(runs, grids, cells), doubled(grids[-1])
        distance = l1_distance(u, found.reference, cell_size(domain, cells))
        round_off = STATE_ROUND_OFF * extent(domain) * float(np.abs(found.reference).max())
        known = found.converged and found.radius <= max(allowed_radius(distance), 2 * round_off)
        late = total(finer) > most or runs.forecast(total(finer)) > seconds
        if max(counts(grids[-1])) >= least and (known or late):
            return found
        grids.append(finer)


def _coarser_grids(cells: Cells) -> list[Cells]:
    """Return grids that lead up to one on a plane, where each doubling costs eight times more."""
    grids = [cells]
    while len(grids) < _LEAST_RUNS and max(counts(grids[0])) >= 2 * _FEWEST_CELLS:
        grids.insert(0, from_counts(math.ceil(count / 2) for count in counts(grids[0])))
    return grids
