"""Exact solutions of u_t + H(u)_x = 0: by characteristics where they serve, else by fronts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.initial import Steps
from weakasym.equations.lipschitz import check_defined
from weakasym.equations.model import Model
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import U
from weakasym.ranges.shape import piece_samples
from weakasym.reference.base import ExactSolver, NoExactSolution, Reference, Wave
from weakasym.reference.certificate import first_certificate, refined_certificate
from weakasym.reference.characteristics import Characteristics, LineData, inner_speed
from weakasym.reference.polyline import switch_margin
from weakasym.reference.scalar_problem import OUTWARD, NotTracked, ScalarProblem, scalar_problem
from weakasym.reference.scalar_waves import scalar_waves

# Front tracking aims at this mean error, as a share of the range of the data.
_ACCURACY = 1e-6
# Characteristics are laid out lap by lap, so many laps of a ring are left to front tracking.
_MOST_LAPS = 1000
_SPEED_SAMPLES = 4097
# Wave speeds that differ by less than this share of the fastest count as equal.
_SPEED_NOISE = 1e-9


class ScalarSolver(ExactSolver):
    """One unknown, and a flux that depends on nothing else."""

    def covers(self, model: Model) -> bool:
        """Tell whether the law is u_t + H(u)_x = 0."""
        return model.law.is_plain

    def references(self, model: Model, t: float, grids: Sequence[int]) -> list[Reference]:
        """Solve by the most accurate route that applies."""
        faces = [model.grid(cells).faces for cells in grids]
        try:
            problem = scalar_problem(model)
            characteristics = _characteristics(problem, t)
            if characteristics is not None:
                return [Reference(characteristics.averages(edges)[None]) for edges in faces]
            found = refined_certificate(problem, t, max(grids), lambda c: _ACCURACY * c.size)
        except NotTracked as reason:
            raise NoExactSolution(str(reason)) from None
        return [Reference(found.averages(e)[None], found.radius(len(e) - 1)) for e in faces]

    def waves(self, model: Model, left: Array, right: Array) -> tuple[Wave, ...]:
        """List the waves along the hull of the flux."""
        return scalar_waves(model.law.fluxes[0], float(left[0]), float(right[0]))


def _characteristics(problem: ScalarProblem, t: float) -> Characteristics | None:
    """Pose the problem on the whole line, if characteristics solve it there and the ends agree."""
    if any(problem.closed) or any(g is not None and g.free_symbols for g in problem.inflows):
        return None
    data = _line_data(problem)
    states = data.graph(*problem.domain)[1]
    flux, low, high = problem.flux, float(states.min()), float(states.max())
    check_defined(flux, low, high)
    speed = inner_speed(flux, low, high)
    speeds = speed(piece_samples(flux, U, low, high, _SPEED_SAMPLES))
    fastest = float(np.abs(speeds).max())
    if not np.isfinite(fastest) or (problem.periodic and fastest * t > _MOST_LAPS * problem.length):
        return None
    for inflow, outward in zip(problem.inflows, OUTWARD, strict=True):
        if inflow is not None and (outward * speeds > 0).any():
            return None

    rises, noise = np.diff(speeds), _SPEED_NOISE * np.ptp(speeds) + 8 * np.spacing(fastest)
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
