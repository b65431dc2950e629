"""Cell averages by front tracking, with a bound on their own error; see docs/proofs/error.md."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weakasym.arrays import Array
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.symbols import T, U
from weakasym.kernels.llvm.jit import compile_seconds
from weakasym.reference.tracking import collisions
from weakasym.reference.tracking.flows import excess_flow
from weakasym.reference.tracking.fronts import TooManyFronts, Tracked, step_problem, track_fronts
from weakasym.reference.tracking.outflow import outflow_term, steep_end_term
from weakasym.reference.tracking.polyline import Polyline, deviation
from weakasym.reference.tracking.problem import ScalarProblem
from weakasym.tolerances import MACHINE_EPSILON

# The budget. Either number of fronts takes a few seconds.
MOST_LEVELS = 2**18
MOST_FRONTS, MOST_FRONTS_WITHOUT_NUMBA = 2**22, 2**19
_FIRST_RESOLUTION, _LEAST_RESOLUTION = 256, 4
# A piece of the data costs at least as much as this many fronts.
_FRONTS_FOR_A_PIECE = 4
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 32
# A front's place takes a handful of operations, each good to half of this.
_PLACE_ROUND_OFF = 16 * MACHINE_EPSILON
# An outflow end that waves only leave adds a few times the polygon's error. More is no such end.
_HARMLESS_OUTFLOW = 16


@dataclass(frozen=True, eq=False)
class Certificate:
    """A tracked solution, and the terms that bound its distance from the entropy solution.

    Attributes
    ----------
    mass
        The error in the mass of any one stretch, from the polygon and the initial steps.
    initial, inflow, outflow, round_off
        Errors in L1: from the polyline of the initial data, from the ends, and from arithmetic.
    enclosed
        Whether all terms come from enclosures, and none from samples.
    settled
        Whether the outflow ends are shown to be harmless.
    """

    tracked: Tracked
    mass: float
    initial: float
    inflow: float
    outflow: float
    round_off: float
    enclosed: bool
    settled: bool

    @property
    def is_proof(self) -> bool:
        """Whether `radius` is proven."""
        return self.enclosed and self.settled

    @property
    def size(self) -> float:
        """The range of the data times the length of the domain: the scale of an L1 error."""
        steps = self.tracked.steps
        return float(np.ptp(steps.levels)) * steps.problem.length

    def radius(self, cells: int) -> float:
        """Bound the L1 error of averages over so many cells, but for ends that are not settled."""
        outflow = self.outflow if self.settled else 0.0
        return cells * self.mass + self.initial + self.inflow + outflow + self.round_off

    def averages(self, edges: Array) -> Array:
        """Return the tracked solution's averages between `edges`."""
        return self.tracked.profile.averages(edges)


def certify(tracked: Tracked) -> Certificate:
    """Bound the error of a tracked solution."""
    steps = tracked.steps
    levels, values, t = steps.levels, steps.values, steps.t
    data = [steps.initial_deviation, *steps.inflow_deviations.values()]
    ranges = np.array([levels[[0, -1]], *(each.values_on() for each in data)])
    states = float(ranges.min()), float(ranges.max())
    # The true data may pass the levels by a little, and there the polygon is taken to be level.
    nodes = np.concatenate([states[:1], levels, states[1:]])
    polygon = Polyline.through(nodes, np.interp(nodes, levels, values))
    flux = deviation(steps.problem.flux, U, polygon)

    steepest = np.abs(np.diff(values) / np.diff(levels)).max(initial=0)
    mass = 2 * steps.initial.gap + t * flux.spread_on(levels[0], levels[-1], steepest)
    initial, spread = steps.initial_deviation.integral, flux.spread_on(*states, steepest)
    initial += steep_end_term(steps)
    inflow = 0.0
    if steps.demands and flux.proven:
        inflow = 2 * t * excess_flow(steps.problem, steps.demands, states)
    for end, staircase in steps.inflows.items():
        if end in steps.flow_deviations:
            mass += 2 * (staircase.gap + steps.flow_deviations[end].integral + t * spread)
        elif end in steps.demands:
            inflow += staircase.gap + steps.demands[end].integral + t * spread
        else:
            inflow += (
                steepest * (staircase.gap + steps.inflow_deviations[end].integral) + t * spread
            )
    round_off = _round_off(tracked)
    outflow = outflow_term(tracked, states, spread, mass + initial + inflow + round_off)
    settled = outflow <= _HARMLESS_OUTFLOW * (t * spread + round_off)
    flows = *steps.flow_deviations.values(), *steps.demands.values()
    enclosed = all(each.proven for each in (flux, *data, *flows))
    return Certificate(tracked, mass, initial, float(inflow), outflow, round_off, enclosed, settled)


def _round_off(tracked: Tracked) -> float:
    """Allow for each front, and each cell's edge, being misplaced by round-off."""
    steps, fronts = tracked.steps, tracked.history
    strengths = np.abs(steps.levels[fronts.right] - steps.levels[fronts.left])
    farthest = np.abs(steps.problem.domain).max() + steps.t * np.abs(fronts.speed).max(initial=0)
    return float(_PLACE_ROUND_OFF * farthest * (strengths.sum() + np.abs(steps.levels).max()))


def front_budget() -> int:
    """Return the most fronts that one run may make here."""
    can_compile = math.isfinite(compile_seconds(collisions.track))
    return MOST_FRONTS if can_compile else MOST_FRONTS_WITHOUT_NUMBA


def refined_certificate(
    problem: ScalarProblem,
    t: float,
    cells: int,
    wanted: Callable[[Certificate], float],
    most_fronts: int | None = None,
) -> Certificate:
    """Add levels until the radius is what `wanted` asks, or the budget or round-off stops that."""
    most_fronts = most_fronts or front_budget()
    best = first_certificate(problem, t, most_fronts)
    resolution = best.tracked.steps.resolution
    while (radius := best.radius(cells)) > (goal := wanted(best)):
        work = best.tracked.fronts.count[0] + len(best.tracked.steps.levels)
        affordable = min(MOST_LEVELS / resolution, most_fronts / work / 1.25, _MOST_GROWTH)
        is_constant = len(best.tracked.steps.levels) == 1
        if affordable < _LEAST_GROWTH or best.round_off > radius / 2 or is_constant:
            break
        # The inflow's term falls like the spacing of the levels, and the others like its square.
        goal = max(goal, best.round_off, radius / _MOST_GROWTH**2)
        linear, square = best.inflow / goal, (radius - best.inflow) / goal
        needed = 1.1 * (linear + math.sqrt(linear**2 + 4 * square)) / 2
        resolution = math.ceil(resolution * min(max(needed, _LEAST_GROWTH), affordable))
        try:
            finer = certify(track_fronts(step_problem(problem, t, resolution), most_fronts))
        except TooManyFronts:
            break
        if finer.radius(cells) >= radius:
            break
        best = finer
    return best


def first_certificate(
    problem: ScalarProblem, t: float, most_fronts: int | None = None
) -> Certificate:
    """Start from a resolution that the budget allows, however rough the data are."""
    resolution, most_fronts = _FIRST_RESOLUTION, most_fronts or front_budget()
    pieces = len(problem.initial.cuts(*problem.domain))
    given = (*problem.inflows, *problem.flows)
    pieces += sum(len(breakpoints(g, T, 0.0, t)) for g in given if g is not None)
    if _FRONTS_FOR_A_PIECE * pieces > most_fronts:
        raise TooManyFronts(f"the data have {pieces:,} pieces, which is too many to track")
    while True:
        try:
            steps = step_problem(problem, t, resolution)
            return certify(track_fronts(steps, most_fronts))
        except TooManyFronts:
            resolution //= 4
            if resolution < _LEAST_RESOLUTION:
                raise
