"""Choose the levels, and the polygon through them that stands for the flux."""

import numpy as np

from weakasym.arrays import Array, bisect
from weakasym.equations.scalar.lipschitz import check_defined
from weakasym.formulas.calculus import breakpoints, derivative, sign_changes
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U
from weakasym.reference.tracking.polyline import subdivided
from weakasym.reference.tracking.problem import OUTWARD, ScalarProblem

# Closer than this share of their size, two levels would have a chord made of round-off.
CLOSEST_LEVELS = 1e-12
# A flux counts as 0 below this share of its largest value.
_NO_FLOW = 1e-14
# A state at rest is sought this many times the size of the data away from them.
_SEARCH = 1e4
# A flux that has fallen to this share is fading away, and the zeros beyond are underflow.
_FADED = 1e-200


def flux_polygon(problem: ScalarProblem, states: Array, resolution: int) -> tuple[Array, Array]:
    """Return the levels and the flux at them.

    Parameters
    ----------
    states
        The states that must be levels. The least and the greatest of the data are among them.
    resolution
        The levels are at most the range over this apart, and closer where the flux bends most.
    """
    flux, low, high = problem.flux, float(states.min()), float(states.max())
    low, high = _with_rest_state(problem, low, -1), _with_rest_state(problem, high, 1)
    check_defined(flux, low, high)
    closest = CLOSEST_LEVELS * max(abs(low), abs(high))
    inner = np.union1d(states, breakpoints(flux, U, low, high))
    inner = inner[(np.diff(inner, prepend=low) > closest) & (inner < high - closest)]
    corners = np.unique([low, *inner, high])
    if len(corners) == 1:
        return corners, np.array(evaluate(flux, {U: corners}))
    spacing = max((high - low) / resolution, 2 * closest)
    levels = subdivided(corners, np.ceil(np.diff(corners) / spacing))
    levels = subdivided(levels, np.minimum(_parts_for_even_sag(flux, levels), spacing // closest))
    values = _values(flux, levels)
    return _with_zeros(levels, values) if any(problem.closed) else (levels, values)


def _values(flux: Expr, levels: Array) -> Array:
    """Evaluate the flux, from next to a level where it is 0/0 or 0·∞."""
    values = evaluate(flux, {U: levels})
    beside = levels + CLOSEST_LEVELS * np.gradient(levels) * np.sign(levels.mean() - levels)
    if np.isfinite(values).all():
        return np.array(values)
    return np.where(np.isfinite(values), values, evaluate(flux, {U: beside}))


def _parts_for_even_sag(flux: Expr, levels: Array) -> Array:
    """Say into how many parts to cut each side; its sag falls with the square of that number."""
    values = _values(flux, levels)
    middle = evaluate(flux, {U: (levels[1:] + levels[:-1]) / 2})
    sag = np.nan_to_num(np.abs(middle - (values[1:] + values[:-1]) / 2))
    root = np.sqrt(sag + _NO_FLOW * np.abs(values).max())
    return np.round(root / root.mean()) if root.any() else np.ones_like(root)


def wall_pushes(problem: ScalarProblem, flow: float, direction: int) -> bool:
    """Tell whether a closed end drives a state with this flux up (1) or down (−1)."""
    walls = [OUTWARD[end] for end in (0, 1) if problem.closed[end]]
    return any(outward * direction * flow > 0 for outward in walls)


def _with_rest_state(problem: ScalarProblem, state: float, direction: int) -> float:
    """Move an end of the range to the first zero of the flux, if a closed end drives it there."""
    flux = problem.flux
    flow = float(evaluate(flux, {U: state}))
    if not wall_pushes(problem, flow, direction):
        return state

    def has_stopped(u: Array) -> Array:
        return ~(np.sign(flow) * evaluate(flux, {U: u}) > 0)

    nearest, farthest = 1e-9 * np.clip(abs(state), 1e-12, 1), _SEARCH * max(abs(state), 1)
    samples = state + direction * np.append(0, np.geomspace(nearest, farthest, 8000))
    sizes = np.abs(evaluate(flux, {U: samples}))
    largest = np.nanmax(sizes[: len(sizes) // 2])
    samples = samples[~np.logical_or.accumulate((sizes > 0) & (sizes < _FADED * abs(flow)))]
    first_stop = np.flatnonzero(has_stopped(samples))[:1]
    crossings = bisect(has_stopped, samples[first_stop - 1], samples[first_stop])
    # The flux may also touch 0 and turn back.
    turns = sign_changes(derivative(flux, U), U, np.sort(samples))
    # Rounding gives back the 0 or 1 that a modeller wrote.
    digits = 14 - int(np.ceil(np.log10(max(np.abs(crossings).max(initial=0), abs(state), 1e-99))))
    candidates = np.round(np.append(crossings, turns), digits)
    at_rest = np.abs(evaluate(flux, {U: candidates})) <= _NO_FLOW * largest
    at_rest[: len(crossings)] = np.isfinite(evaluate(flux, {U: candidates[: len(crossings)]}))
    ahead = candidates[at_rest & (direction * (candidates - state) >= 0)]
    return float(min(ahead, key=lambda zero: abs(zero - state), default=state))


def _with_zeros(levels: Array, values: Array) -> tuple[Array, Array]:
    """Make each zero of the polygon a level, since a closed end holds those states."""
    steepest = np.abs(np.diff(values) / np.diff(levels)).max()
    noise = _NO_FLOW * max(np.abs(values).max(), 10 * steepest * np.abs(levels).max())
    values = np.where(np.abs(values) <= noise, 0.0, values)
    side = np.flatnonzero(np.sign(values[:-1]) * np.sign(values[1:]) < 0)
    share = values[side] / (values[side] - values[side + 1])
    zeros = levels[side] + share * np.diff(levels)[side]
    return np.insert(levels, side + 1, zeros), np.insert(values, side + 1, 0.0)
