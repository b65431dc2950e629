"""Exact solutions of u_t + H(u)_x = 0: by characteristics where they serve, else by fronts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.data.initial import Steps
from weakasym.equations.model import Model
from weakasym.equations.scalar.lipschitz import check_defined
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import U
from weakasym.ranges.shape import piece_samples
from weakasym.reference.base import ExactSolver, NoExactSolution, Reference, Wave
from weakasym.reference.characteristics import Characteristics, LineData, inner_speed
from weakasym.reference.narrow_features import close_samples
from weakasym.reference.scalar_waves import scalar_waves
from weakasym.reference.tracking.certificate import (
    Certificate,
    first_certificate,
    refined_certificate,
)
from weakasym.reference.tracking.polyline import switch_margin
from weakasym.reference.tracking.problem import OUTWARD, NotTracked, ScalarProblem, scalar_problem
from weakasym.tolerances import SPEED_ROUND_OFF

# Front tracking aims at this mean error, as a share of the range of the data.
_ACCURACY = 1e-6
# A thin spike has a great range and little mass. The error also aims at the first share of that
# mass, and a result that may be off by the second is refused.
_MASS_ACCURACY, _USELESS = 1e-3, 0.1
# Characteristics are laid out lap by lap, so many laps of a ring are left to front tracking.
_MOST_LAPS, _MOST_SAMPLES_IN_ALL_LAPS = 1000, 2**24
_SPEED_SAMPLES = 4097


class ScalarSolver(ExactSolver):
    """One unknown, and a flux that depends on nothing else."""

    def covers(self, model: Model) -> bool:
        """Tell whether the law is u_t + H(u)_x = 0."""
        return model.law.is_plain

    def references(self, model: Model, t: float, grids: Sequence[int]) -> list[Reference]:
        """Solve by the most accurate route that applies."""
        faces = [model.grid(cells).faces for cells in grids]
        try:
            problem = scalar_problem(model, t)
            characteristics = _characteristics(problem, t)
            if characteristics is not None:
                return [Reference(characteristics.averages(edges)[None]) for edges in faces]
            found = _tracked(problem, t, max(grids))
        except NotTracked as reason:
            raise NoExactSolution(str(reason)) from None
        return [Reference(found.averages(e)[None], found.radius(len(e) - 1)) for e in faces]

    def waves(self, model: Model, left: Array, right: Array) -> tuple[Wave, ...]:
        """List the waves along the hull of the flux."""

        def unknown(stored: float) -> float:
            return float(model.unknowns(np.array([[stored]]))[0, 0])

        waves = scalar_waves(model.law.fluxes[0], float(left[0]), float(right[0]))
        return tuple(replace(w, left=unknown(w.left), right=unknown(w.right)) for w in waves)


def _tracked(problem: ScalarProblem, t: float, cells: int) -> Certificate:
    """Track fronts, or raise `NotTracked` if the result could be mostly error."""

    def wanted(found: Certificate) -> float:
        return min(_ACCURACY * found.size, _MASS_ACCURACY * _moving_mass(found))

    found = refined_certificate(problem, t, cells, wanted)
    if found.radius(cells) - found.round_off > _USELESS * _moving_mass(found):
        raise NotTracked(
            "the data or the flux have features too fine for front tracking, whose L1 error "
            f"could be {found.radius(cells):.2g}"
        )
    return found


def _moving_mass(found: Certificate) -> float:
    """Return the L1 distance of the data from a constant, or more if the ends bring in others."""
    steps = found.tracked.steps
    values = steps.levels[steps.initial.states]
    widths = np.diff([steps.problem.domain[0], *steps.initial.jumps, steps.problem.domain[1]])
    mean = np.average(values, weights=widths)
    brought_in = max(np.ptp(steps.levels) - np.ptp(values), 0) + _ACCURACY * abs(mean)
    for inflow in steps.inflows.values():
        brought_in += np.abs(steps.levels[inflow.states] - mean).max()
    return float(np.abs(values - mean) @ widths + brought_in * steps.problem.length)


def _characteristics(problem: ScalarProblem, t: float) -> Characteristics | None:
    """Pose the problem on the whole line, if characteristics solve it there and the ends agree."""
    if any(problem.closed) or any(flow is not None for flow in problem.flows):
        return None
    if any(g is not None and g.free_symbols for g in problem.inflows):
        return None
    data = _line_data(problem)
    if not data.samples.enough:
        return None
    states = data.graph(*problem.domain)[1]
    flux, low, high = problem.flux, float(states.min()), float(states.max())
    check_defined(flux, low, high)
    speed = inner_speed(flux, low, high)
    speeds = speed(piece_samples(flux, U, low, high, _SPEED_SAMPLES))
    fastest = float(np.abs(speeds).max())
    laps = fastest * t / problem.length if problem.periodic else 0
    most_laps = min(_MOST_LAPS, _MOST_SAMPLES_IN_ALL_LAPS / len(data.samples.points))
    if not np.isfinite(fastest) or laps > most_laps:
        return None
    for inflow, outward in zip(problem.inflows, OUTWARD, strict=True):
        if inflow is not None and (outward * speeds > 0).any():
            return None

    rises, noise = np.diff(speeds), SPEED_ROUND_OFF * np.ptp(speeds) + 8 * np.spacing(fastest)
    if _bends(speed(close_samples(flux, U, low, high).points), noise) > _bends(speeds, noise):
        return None  # The flux has a bump that the characteristics' samples could miss.
    convex, concave = bool((rises >= -noise).all()), bool((rises <= noise).all())
    line = Characteristics(flux, speed, data, t, fastest, least_wins=convex)
    if _is_one_jump(data):
        return replace(line, least_wins=bool(states[0] > states[-1]))
    if line.never_cross():
        return line
    if convex or concave:
        slowest_first = (low, high) if convex else (high, low)
        return replace(line, data=_without_returns(problem, line, slowest_first))
    return None


def _bends(speeds: Array, noise: float) -> int:
    """Count how often the speed turns from rising to falling, or back."""
    rises = np.diff(speeds)
    return int(np.count_nonzero(np.diff(np.sign(rises[np.abs(rises) > noise]))))


def _line_data(problem: ScalarProblem) -> LineData:
    if problem.periodic:
        return LineData(problem.initial, problem.domain, None)
    just_inside = np.array(problem.domain) - np.array(OUTWARD) * switch_margin(*problem.domain)
    left, right = (
        float(inside if inflow is None else evaluate(inflow, {}))
        for inside, inflow in zip(problem.initial.at(just_inside), problem.inflows, strict=True)
    )
    return LineData(problem.initial, problem.domain, (left, right))


def _is_one_jump(data: LineData) -> bool:
    if data.outside is None or not isinstance(data.profile, Steps):
        return False
    edges = np.concatenate([data.domain[:1], data.profile.cuts(*data.domain), data.domain[1:]])
    values = [data.outside[0], *data.at((edges[1:] + edges[:-1]) / 2), data.outside[1]]
    return int(np.count_nonzero(np.diff(values))) <= 1


def _without_returns(
    problem: ScalarProblem, line: Characteristics, slowest_first: tuple[float, float]
) -> LineData:
    """Choose the states beyond the ends so that a shock that has left does not come back.

    Under a convex or concave flux, waves enter through an outflow end until a shock leaves there,
    and only leave from then on. By that time the shock has swallowed all that entered. So the
    solution is the one in which the state beyond the end has always moved away.
    """
    if line.data.outside is None:
        return line.data
    outside = list(line.data.outside)
    at_risk = []
    for end in problem.outflow_ends:
        now, at_most = OUTWARD[end] * line.speed(np.array([outside[end], slowest_first[end]]))
        if now < 0 < at_most:
            at_risk.append(end)
    if at_risk:
        tracked = first_certificate(problem, line.t).tracked
        for end in at_risk:
            if len(tracked.states_at(end)) > 1:
                outside[end] = slowest_first[end]
    return replace(line.data, outside=(outside[0], outside[1]))
