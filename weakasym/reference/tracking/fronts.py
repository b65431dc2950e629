"""Front tracking (Dafermos): the exact solution for a polygonal flux and data made of steps."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.data.initial import Steps
from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.symbols import T, U
from weakasym.kernels.llvm.array_heap import ArrayHeap
from weakasym.kernels.llvm.jit import compile_seconds, compiled_function
from weakasym.reference.tracking import collisions
from weakasym.reference.tracking.collisions import (
    LEFT_END,
    NO_LEVEL,
    RIGHT_END,
    Ends,
    Fronts,
    Polygon,
)
from weakasym.reference.tracking.flows import carrying_steps, flow_range, with_levels_for
from weakasym.reference.tracking.polygon import flux_polygon
from weakasym.reference.tracking.polyline import Deviation, Polyline, deviation
from weakasym.reference.tracking.problem import OUTWARD, NotTracked, ScalarProblem
from weakasym.reference.tracking.staircases import (
    Staircase,
    formula_polyline,
    initial_polyline,
    plateaus,
    rounded_steps,
    steps_of_equal_mass,
)

# Rough costs without the compiler. They only decide when compiling pays.
PYTHON_SECONDS_FOR_A_FRONT = 8e-6
_FRONTS_IN_ALL_FOR_EACH_AT_THE_START = 2


class TooManyFronts(NotTracked):
    """The budget of fronts is spent."""


@dataclass(frozen=True, eq=False)
class StepProblem:
    """The stand-in for a problem: a polygon through (`levels`, `values`), and steps on the levels.

    The data reach their steps by way of polylines, from which they deviate as recorded here.
    At an end in `flow_deviations`, the steps match the total of the flow that enters. An end with a
    given flow is in `demands`, with that flow's deviation; its steps are states that carry it.
    """

    problem: ScalarProblem
    t: float
    resolution: int
    levels: Array
    values: Array
    initial: Staircase
    initial_deviation: Deviation
    inflows: dict[int, Staircase]
    inflow_deviations: dict[int, Deviation]
    flow_deviations: dict[int, Deviation] = field(default_factory=dict)
    demands: dict[int, Deviation] = field(default_factory=dict)


def step_problem(problem: ScalarProblem, t: float, resolution: int) -> StepProblem:
    """Approximate a problem up to the time `t`, on about `resolution` levels."""
    line, initial_deviation = initial_polyline(problem.initial, problem.domain, resolution)
    lines, deviations = _polylines(problem.inflows, t, resolution)
    demand_lines, demands = _polylines(problem.flows, t, resolution)
    states = np.concatenate([plateaus(each, resolution) for each in (line, *lines.values())])
    if demands:
        states = np.append(states, flow_range(problem, demands, (states.min(), states.max())))
    levels, values = flux_polygon(problem, states, resolution)
    for end, demand_line in demand_lines.items():
        levels, values = with_levels_for(plateaus(demand_line, resolution), end, levels, values)
    inflows, flows = {}, {}
    for end, given in (lines | demand_lines).items():
        inward_flux = -OUTWARD[end] * values
        if flow := _entering_flow(problem, end, given, levels, inward_flux):
            # Matching the total of the flow gains an order.
            inflows[end] = steps_of_equal_mass(flow[1], inward_flux)
            flows[end] = deviation(flow[0], T, flow[1])
        elif end in demands:
            inflows[end] = carrying_steps(given, inward_flux)
        else:
            inflows[end] = rounded_steps(given, levels)
    initial = steps_of_equal_mass(line, levels)
    return StepProblem(
        problem,
        t,
        resolution,
        levels,
        values,
        initial,
        initial_deviation,
        inflows,
        deviations,
        flows,
        demands,
    )


def _polylines(
    formulas: tuple[Expr | None, ...], t: float, resolution: int
) -> tuple[dict[int, Polyline], dict[int, Deviation]]:
    """Return a polyline for each end that has a formula in t, and its deviation from that."""
    lines, deviations = {}, {}
    for end, formula in enumerate(formulas):
        if formula is not None and t > 0:
            lines[end], deviations[end] = formula_polyline(formula, T, 0.0, t, resolution)
    return lines, deviations


def _entering_flow(
    problem: ScalarProblem, end: int, given: Polyline, levels: Array, inward_flux: Array
) -> tuple[Expr, Polyline] | None:
    """Return a varying flow through an end and its polyline, if no state inside can change it."""
    all_waves_enter = (np.diff(inward_flux) > 0).all() and not any(problem.closed)
    if not all_waves_enter or len(given.low) == 1:
        return None
    if (flow := problem.flows[end]) is not None:
        is_carried = inward_flux[0] <= given.span[0] and given.span[1] <= inward_flux[-1]
        return (flow, given) if is_carried else None
    first, last = np.interp([given.first, given.last], levels, inward_flux)
    flow = -OUTWARD[end] * substitute(problem.flux, {U: problem.inflows[end]})
    return flow, Polyline(given.low, given.high, first, last)


@dataclass(frozen=True, eq=False)
class Tracked:
    """The solution of a `StepProblem`: all the fronts that have lived, and its ends."""

    steps: StepProblem
    fronts: Fronts
    ends: Ends

    @cached_property
    def history(self) -> Fronts:
        """The fronts without the two ends. Those that still live are given the last time."""
        count = self.fronts.count
        fronts = Fronts(count, *(column[RIGHT_END + 1 : count[0]] for column in self.fronts[1:]))
        return fronts._replace(died=np.minimum(fronts.died, self.steps.t))

    @cached_property
    def destinations(self) -> Array:
        """Where each front of `history` died, or now is. On a ring, laps are counted."""
        fronts = self.history
        return fronts.origin + fronts.speed * (fronts.died - fronts.born)

    def states_at(self, end: int) -> Array:
        """Return the state that stood at an outflow end at first, and those that came there."""
        first = self.steps.initial.states[0 if end == LEFT_END else -1]
        return self.steps.levels[np.append(first, np.flatnonzero(self.ends.seen[end]))]

    @cached_property
    def profile(self) -> Steps:
        """The solution at the last time."""
        problem, levels, fronts = self.steps.problem, self.steps.levels, self.fronts
        order = _left_to_right(fronts, problem.periodic)
        if not len(order):
            return Steps(levels[fronts.right[:1]], np.empty(0))
        x = np.maximum.accumulate(self.destinations[order - (RIGHT_END + 1)])
        states = np.append(fronts.left[order[0]], fronts.right[order])
        if problem.periodic:
            x = np.minimum(x, x[0] + problem.length)
            x -= problem.length * np.floor((x[0] - problem.domain[0]) / problem.length)
            x, states = np.append(x - problem.length, x), np.append(states[:-1], states)
        return Steps(levels[states], np.maximum.accumulate(x))


def _left_to_right(fronts: Fronts, ring: bool) -> Any:
    """List the living fronts in order."""
    count = fronts.count[0]
    living = np.flatnonzero(np.isinf(fronts.died[RIGHT_END + 1 : count])) + RIGHT_END + 1
    if not len(living):
        return living
    front = living[np.argmax(fronts.lap[living])] if ring else LEFT_END
    after, order = memoryview(fronts.after), []
    for _ in range(len(living)):
        front = after[front]
        order.append(front)
    return np.array(order)


def track_fronts(steps: StepProblem, most_fronts: int) -> Tracked:
    """Solve a `StepProblem`, or raise `NotTracked`."""
    problem, states, jumps = steps.problem, steps.initial.states, steps.initial.jumps
    if problem.periodic:
        states, jumps = np.append(states, states[0]), np.append(jumps, problem.domain[1])
    flux, ends = _polygon(steps.levels, steps.values), _ends(steps)
    fronts = _no_fronts(problem.domain, states, most_fronts + 2 * len(steps.levels))
    staircases = steps.initial, *steps.inflows.values()
    crossed = sum(np.abs(np.diff(each.states)).sum() for each in staircases)
    expected = len(steps.levels) + _FRONTS_IN_ALL_FOR_EACH_AT_THE_START * crossed
    arrays = flux, fronts, ends, np.ascontiguousarray(jumps, float), states.astype(np.int64)
    settings = problem.periodic, float(steps.t)
    compiled = None
    if min(expected, most_fronts) * PYTHON_SECONDS_FOR_A_FRONT > compile_seconds(collisions.track):
        meetings = ArrayHeap.with_room(2 * len(fronts.origin) + len(ends.change_time))
        compiled = compiled_function(collisions.track, (*arrays, meetings, *settings))
    if compiled:
        status = compiled(*arrays, meetings, *settings)
    else:
        status = collisions.track(*_as_memoryviews((*arrays, [], *settings)))
    if status == collisions.TOO_MANY_FRONTS:
        raise TooManyFronts(f"it would take more than {most_fronts:,} fronts")
    if status == collisions.PILES_UP:
        raise NotTracked("mass piles up without limit against a closed end")
    return Tracked(steps, fronts, ends)


def _as_memoryviews(arguments: Any) -> Any:
    """Python reads single numbers several times faster from a memoryview than from an array."""
    if isinstance(arguments, np.ndarray):
        return arguments.data
    if not isinstance(arguments, tuple):
        return arguments
    views = [_as_memoryviews(item) for item in arguments]
    return views if type(arguments) is tuple else type(arguments)(*views)


def _polygon(levels: Array, values: Array) -> Polygon:
    levels, values = np.ascontiguousarray(levels, float), np.ascontiguousarray(values, float)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(values)))) + 1
    inward = np.empty((2, len(levels).bit_length(), len(levels)), dtype=np.int32)
    return Polygon(levels, values, turns, inward, np.zeros((2, len(levels)), dtype=bool))


def _no_fronts(domain: tuple[float, float], states: Any, room: int) -> Fronts:
    """Make room for fronts between the two ends. Memory that is never written costs nothing."""
    origin, born, died, speed, lap = np.zeros((5, room))
    left, right, before, after = np.zeros((4, room), dtype=np.int64)
    origin[:2], died[:2] = domain, np.inf
    right[LEFT_END], left[RIGHT_END] = states[0], states[-1]
    before[:2], after[:2] = (RIGHT_END, LEFT_END), (RIGHT_END, LEFT_END)
    count = np.array([2], dtype=np.int64)
    return Fronts(count, origin, born, died, speed, left, right, before, after, lap)


def _ends(steps: StepProblem) -> Ends:
    """Tabulate the states beyond the ends, and list when they are to be looked at anew."""
    problem, count = steps.problem, len(steps.levels)
    facing = np.tile(np.arange(count), (2, 1))
    changes = [np.empty((3, 0))]
    for end in (LEFT_END, RIGHT_END):
        if problem.closed[end]:
            facing[end] = _rest_levels(OUTWARD[end] * steps.values)
            changes.append(np.array([[0.0], [end], [NO_LEVEL]]))
        elif end in steps.inflows:
            inflow = steps.inflows[end]
            times = np.append(0.0, inflow.jumps)
            changes.append(np.array([times, np.full(len(times), end), inflow.states]))
    table = np.hstack(changes)
    times, sides, states = table.take(np.argsort(table[0], kind="stable"), axis=1)
    seen = np.zeros((2, count), dtype=bool)
    return Ends(np.full(2, NO_LEVEL), facing, times, sides.astype(int), states.astype(int), seen)


def _rest_levels(outflow: Array) -> Any:
    """Give each level the zero of the flux that stops it: above, if it flows toward the wall."""
    zeros = np.concatenate([[NO_LEVEL], np.flatnonzero(outflow == 0), [NO_LEVEL]])
    above = zeros[1:-1].searchsorted(np.arange(len(outflow))) + 1
    return np.where(outflow < 0, zeros[above - 1], zeros[above])
