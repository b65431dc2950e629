"""What outflow ends add to the certificate; docs/proofs/error.md has the argument.

An outflow end acts as an inflow end that is given the state of the last cell. That state is only
known to stay in some interval. The flux through the end is then in doubt by the most that the
outward flux falls on that interval, which is nothing if waves can only leave.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.data.initial import Steps
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import U, X
from weakasym.ranges.intervals import enclose, may_switch
from weakasym.reference.tracking.fronts import StepProblem, Tracked
from weakasym.reference.tracking.polygon import wall_pushes
from weakasym.reference.tracking.polyline import switch_margin
from weakasym.reference.tracking.problem import OUTWARD, ScalarProblem

Range = tuple[float, float]

_SPEED_BOXES = 1024


class Claim(NamedTuple):
    """A bound on an end's flux, which holds if no stretch's mass is off by more than `drift`."""

    doubt: float
    drift: float = np.inf


def speed_range(flux: Expr, low: float, high: float) -> Range:
    """Enclose the wave speeds of the states in [low, high]."""
    if flux.has(Call):
        return -np.inf, np.inf
    edges = np.linspace(low, high, _SPEED_BOXES + 1)
    slowest, fastest = enclose(derivative(flux, U), U, (edges[:-1], edges[1:]))
    return float(slowest.min()), float(fastest.max())


def outflow_term(tracked: Tracked, states: Range, spread: float, drift: float) -> float:
    """Bound the L1 distance that the outflow ends add.

    Parameters
    ----------
    states
        A range that holds the data and the levels.
    spread
        The length of an interval that holds the flux less its polygon, on that range.
    drift
        A bound on the error in the mass of any stretch, from all other causes.
    """
    steps = tracked.steps
    if not steps.problem.outflow_ends:
        return 0.0
    if not _walls_keep(tracked, states):
        return np.inf
    ends = [_End(tracked, end, states, spread) for end in steps.problem.outflow_ends]
    terms = []
    for claims in product(*(end.claims() for end in ends)):
        term = steps.t * sum(claim.doubt for claim in claims)
        if all(drift + term <= claim.drift for claim in claims):
            terms.append(term)
    return min(terms)


def steep_end_term(steps: StepProblem) -> float:
    """Bound what enters an outflow end because the data there are not those just inside.

    Data such as x^0.1 at 0 change by a finite amount within the margin that is left at an end.
    """
    problem, term = steps.problem, 0.0
    if isinstance(problem.initial, Steps):
        return term
    formula = problem.initial.expression
    for end in problem.outflow_ends:
        x, outward = problem.domain[end], OUTWARD[end]
        near = np.array([x, _just_inside(problem, end)])
        low, high = np.sort(problem.initial.at(near))
        # A switch within the margin is taken to lie on the end.
        if not low < high or formula.has(Call) or may_switch(formula, X, (near.min(), near.max())):
            continue
        entering = max(-outward * speed for speed in speed_range(problem.flux, low, high))
        if 0 < entering < np.inf:
            term += steps.t * entering * float(high - low)
    return term


def _just_inside(problem: ScalarProblem, end: int) -> float:
    return problem.domain[end] - OUTWARD[end] * switch_margin(*problem.domain)


def _walls_keep(tracked: Tracked, states: Range) -> bool:
    """Tell whether no closed end can drive the solution out of the range."""
    problem, levels = tracked.steps.problem, tracked.steps.levels
    if not any(problem.closed):
        return True
    for direction, state, level in zip((-1, 1), states, levels[[0, -1]], strict=True):
        flow = substitute(problem.flux, {U: rational(state)})
        if flow.is_comparable and not wall_pushes(problem, float(flow), direction):
            continue
        # Data that enclosures cannot tell from a state at rest are taken to stop there.
        at_rest = substitute(problem.flux, {U: rational(level)}) == 0
        if not (at_rest and abs(state - level) <= switch_margin(*states)):
            return False
    return True


@dataclass(frozen=True)
class _End:
    """One outflow end. A flux is counted outward here, so that both ends read like the right."""

    tracked: Tracked
    end: int
    states: Range
    spread: float

    def claims(self) -> list[Claim]:
        """List what each of three arguments shows."""
        steps = self.tracked.steps
        claims = [Claim(self._fall(self._last_cell(self.states)))]
        reach = steps.t * np.abs(speed_range(steps.problem.flux, *self.states)).max()
        if reach < steps.problem.length:
            claims.append(Claim(self._fall(self._last_cell(self._data_within(reach)))))
        return [*claims, *self._untouched()]

    def _graph(self, low: float, high: float) -> tuple[Array, Array]:
        """Return the corners of the polygon on an interval. It is level beyond its ends."""
        steps = self.tracked.steps
        u = np.concatenate(
            [[low], steps.levels[(low < steps.levels) & (steps.levels < high)], [high]]
        )
        return u, OUTWARD[self.end] * np.interp(u, steps.levels, steps.values)

    def _data_within(self, distance: float) -> Range:
        """Bound the initial data near the end."""
        steps = self.tracked.steps
        x = steps.problem.domain[self.end]
        return steps.initial_deviation.values_on(x - distance, x + distance)

    def _last_cell(self, neighbours: Range) -> Range:
        """Bound the state of the last cell, given a range for the cell before it.

        The state cannot fall past a state whose flux is the least of all below it, nor rise past
        one whose flux is the greatest of all above.
        """
        steps, seen = self.tracked.steps, self.tracked.states_at(self.end)
        first = steps.problem.initial.at(np.array([_just_inside(steps.problem, self.end)]))[0]
        low, high = min(first, seen[0]), max(first, seen[0])
        u, flux = self._graph(min(neighbours[0], low), low)
        low = _first_at_most(u, flux, flux.min() + self.spread)
        u, flux = self._graph(high, max(neighbours[1], high))
        high = _first_at_most(u[::-1], -flux[::-1], self.spread - flux.max())
        return min(low, seen.min()), max(high, seen.max())

    def _fall(self, states: Range) -> float:
        """Bound how far the true flux falls on the way up through a range."""
        flux = self._graph(*states)[1]
        return float((np.maximum.accumulate(flux) - flux).max()) + self.spread

    def _untouched(self) -> list[Claim]:
        """Show that waves enter all the time, since no state that could leave comes near."""
        state = self.tracked.states_at(self.end)[0]
        u, flux = self._graph(*self.states)
        rising = np.diff(flux) > 0
        entering = (
            u[1:][rising & (u[:-1] < state)].max(initial=self.states[0]),
            u[:-1][rising & (u[1:] > state)].min(initial=self.states[1]),
        )
        if entering == self.states:
            return []
        last_cell = self._last_cell(entering)
        passing = self._graph(*last_cell)[1]
        # A barrier on each side bounds the mean state near the end, unless the range does.
        barriers = [-np.inf, np.inf]
        for side, direction in enumerate((-1, 1)):
            if entering[side] == self.states[side]:
                continue
            barriers[side] = barrier = state + (entering[side] - state) / 3
            neighbour = 2 * barrier - last_cell[1 - side]
            lead = direction * (passing - self._graph(barrier, barrier)[1][0])
            beyond_last_cell = direction * (barrier - last_cell[side]) > 0
            if not beyond_last_cell or lead.min() < self.spread:
                return []
            if direction * (neighbour - entering[side]) > 0:
                return []
        room = min(state - barriers[0], barriers[1] - state) / 2
        clear = self._clear_stretch((barriers[0], barriers[1]), room)
        return [Claim(self._fall(last_cell), room * clear)] if clear > 0 else []

    def _clear_stretch(self, barriers: Range, room: float) -> float:
        """Measure the stretch where the data stay within the barriers, and fronts `room` inside."""
        steps, fronts = self.tracked.steps, self.tracked.history
        data, outward = steps.initial_deviation, OUTWARD[self.end]
        near = (barriers[0] + room <= steps.levels) & (steps.levels <= barriers[1] - room)
        strange = ~(near[fronts.left] & near[fronts.right])
        beyond = ((data.least < barriers[0]) | (data.most > barriers[1])) & data.inner
        places = [fronts.origin[strange], self.tracked.destinations[strange]]
        places += [data.low[beyond], data.high[beyond]]
        distances = outward * (steps.problem.domain[self.end] - np.concatenate(places))
        return float(distances.min(initial=steps.problem.length))


def _first_at_most(u: Array, flux: Array, ceiling: float) -> float:
    """Return the first point of a polygon at which it is no higher than `ceiling`."""
    corner = int(np.argmax(flux <= ceiling))
    if corner == 0:
        return float(u[0])
    share = (flux[corner - 1] - ceiling) / (flux[corner - 1] - flux[corner])
    return float(u[corner - 1] + share * (u[corner] - u[corner - 1]))
