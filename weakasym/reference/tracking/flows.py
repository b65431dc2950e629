"""An end with a given flow, for front tracking; docs/proofs/error.md has the argument.

Flows and fluxes are counted into the domain here, so that both ends read like the left.
"""

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.region import REACH
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import U
from weakasym.ranges.intervals import enclose
from weakasym.reference.tracking.polygon import CLOSEST_LEVELS
from weakasym.reference.tracking.polyline import Deviation, Polyline
from weakasym.reference.tracking.problem import OUTWARD, NotTracked, ScalarProblem
from weakasym.reference.tracking.staircases import Staircase, nearest_level, without_repeats
from weakasym.tolerances import STATE_ROUND_OFF

Range = tuple[float, float]

_SEARCH = np.geomspace(1e-9, 1, 2000)


def flow_range(problem: ScalarProblem, flows: dict[int, Deviation], states: Range) -> Range:
    """Widen a range to the nearest states that the flows cannot drive the solution past."""
    found, critical = [], np.array(problem.critical)
    for state, edge, direction in zip(states, critical[[0, -1]], (-1, 1), strict=True):
        # A run takes the edges from cell averages, which a thin spike in the data may pass.
        if direction * (state - edge) > STATE_ROUND_OFF * max(map(abs, states)):
            raise NotTracked("the data pass the emptiest or the fullest state of a Flow")
        reach = min(max(direction * (edge - state), 0.0), REACH * max(*map(abs, states), 1.0))
        samples = state + direction * reach * np.append(0, _SEARCH)
        # A flow may be just the capacity, as that of pure water into a reservoir is.
        turns = [float(f"{u:.14g}") for u in critical if 0 < direction * (u - state) < reach]
        samples = np.union1d(samples, turns)[::direction]
        flux = evaluate(problem.flux, {U: samples})
        holds = _excess(flows, flux, flux, direction) <= STATE_ROUND_OFF * np.abs(flux)
        if not holds.any() and direction * (edge - state) > reach:
            raise NotTracked("no state near the data carries a Flow")
        found.append(float(samples[np.argmax(holds)] if holds.any() else edge))
    return min(found[0], states[0]), max(found[1], states[1])


def excess_flow(problem: ScalarProblem, flows: dict[int, Deviation], states: Range) -> float:
    """Bound how far the flows must be cut back for them to keep the solution in a range."""
    total = 0.0
    edges = problem.critical[0], problem.critical[-1]
    for state, edge, direction in zip(states, edges, (-1, 1), strict=True):
        if direction * (edge - state) > 0:
            least, most = enclose(problem.flux, U, (np.array([state]), np.array([state])))
            total += _excess(flows, least, most, direction).item()
    return total


def _excess(flows: dict[int, Deviation], least: Array, most: Array, direction: int) -> Array:
    """Add up how far each flow may be above (1), or below (−1), fluxes that lie between bounds."""
    total = np.zeros(np.shape(least))
    for end, flow in flows.items():
        inward = (least, most) if OUTWARD[end] < 0 else (-most, -least)
        lowest, highest = flow.values_on()
        total += np.maximum(highest - inward[0] if direction > 0 else inward[1] - lowest, 0)
    return total


def entering_branch(inward_flux: Array) -> slice:
    """Return the levels whose waves enter. If there are none, any one level stands for them."""
    rising = np.flatnonzero(np.diff(inward_flux) > 0)
    if (np.diff(rising) > 1).any():
        raise NotTracked("at an end with a Flow, waves enter on several stretches of the flux")
    return slice(rising[0], rising[-1] + 2) if rising.size else slice(0, 1)


def with_levels_for(flows: Array, end: int, levels: Array, values: Array) -> tuple[Array, Array]:
    """Add the points of the polygon that carry these flows exactly. Its shape stays the same."""
    inward_flux = -OUTWARD[end] * values
    branch = entering_branch(inward_flux)
    flows = np.unique(flows)
    states = np.interp(flows, inward_flux[branch], levels[branch])
    closest = CLOSEST_LEVELS * np.abs(levels).max()
    is_new = np.abs(states - levels[nearest_level(levels, states)]) > closest
    is_new &= np.diff(states, prepend=-np.inf) > closest
    places = levels.searchsorted(states[is_new])
    return (
        np.insert(levels, places, states[is_new]),
        np.insert(values, places, -OUTWARD[end] * flows[is_new]),
    )


def carrying_steps(line: Polyline, inward_flux: Array) -> Staircase:
    """Give each segment of a flow the level that comes nearest to carrying it.

    The `gap` bounds the L1 distance between their fluxes and the flow, cut back to the branch.
    """
    branch = entering_branch(inward_flux)
    carried = inward_flux[branch]
    first, last = np.clip([line.first, line.last], carried[0], carried[-1])
    states = nearest_level(carried, (first + last) / 2)
    misses = np.maximum(np.abs(first - carried[states]), np.abs(last - carried[states]))
    return without_repeats(branch.start + states, line.low, float(line.widths @ misses))
