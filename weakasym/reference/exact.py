"""`exact`: decide whether a problem has an exact solution here, and return it."""

from dataclasses import replace

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.boundaries import Kind
from weakasym.equations.flux_ranges import check_defined
from weakasym.equations.initial import Steps
from weakasym.equations.problem import Problem, check_problem, model_of
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.ranges.shape import sampled_shape
from weakasym.reference.characteristics import LineData, exact_averages, inner_speed
from weakasym.stepping.options import output_times

_MOST_LAPS = 1000


class NoExactSolution(InputError):
    """The problem is not one for which an exact solution is known here."""

    def __str__(self) -> str:
        return f"There is no exact solution here: {self.args[0]}; use a fine grid as the reference."


def exact(problem: Problem, t: float | None = None, cells: int | None = None) -> Array:
    """Return the cell averages of the entropy solution, to near round-off.

    It covers u_t + H(u)_x = 0 with a single jump under any flux (Osher's formula), and with any
    data under a convex or concave flux (Lax–Oleinik). The ends must be periodic or outflow, or
    let in a constant state.

    Parameters
    ----------
    problem : Problem
    t : float, optional
        The default is ``problem.t_end``.
    cells : int, optional

    Returns
    -------
    ndarray

    Raises
    ------
    InputError
        If the problem is of no such kind.

    Examples
    --------
    >>> wa.exact(wa.example("sonic-rarefaction"), t=0.5, cells=4)
    array([-1. , -0.5,  0.5,  1. ])
    """
    problem = check_problem(problem)
    times, cells = output_times(t, problem), model_of(problem).cell_count(cells)
    if len(times) > 1:
        raise InputError("exact takes one time; call it once for each.")
    if not len(times):
        return (
            model_of(problem)
            .averages(cells)
            .squeeze(axis=() if model_of(problem).symbolic_law.is_system else 0)
        )
    law, time = model_of(problem).law, float(times[0])
    if not law.is_plain:
        raise NoExactSolution("the law is not u_t + H(u)_x = 0 for one unknown")
    model_of(problem).averages(cells)
    data = _line_data(problem)
    states = data.graph(*problem.domain)[1]
    (flux,), low, high = law.fluxes, float(states.min()), float(states.max())
    check_defined(flux, low, high)
    speed = inner_speed(flux, low, high)
    speeds = speed(np.linspace(low, high, 4097))
    if not np.isfinite(speeds).all():
        raise NoExactSolution("the flux has no slope at some of the states")
    for end, inward in zip(model_of(problem).ends, (1, -1), strict=True):
        if end.kind == Kind.INFLOW and (inward * speeds < 0).any():
            raise NoExactSolution("waves can run into an inflow end")
    fastest = float(np.abs(speeds).max())
    if model_of(problem).periodic and fastest * time > _MOST_LAPS * np.ptp(problem.domain):
        raise NoExactSolution(f"waves go round the domain more than {_MOST_LAPS} times")

    if bend := sampled_shape(flux, low, high).bend:
        least = bend > 0
    elif _is_one_jump(data):
        least = states[0] > states[-1]
    else:
        raise NoExactSolution("the flux is neither convex nor concave, and the data not one jump")
    return exact_averages(
        flux, speed, data, time, model_of(problem).grid(cells).faces, fastest, bool(least)
    )


def _line_data(problem: Problem) -> LineData:
    data = LineData(model_of(problem).profiles[0], problem.domain, None)
    if model_of(problem).periodic:
        return data
    nudge = 16 * np.spacing(np.abs(problem.domain).max())
    outside = data.profile.at(np.array(problem.domain) + [nudge, -nudge]).tolist()
    for side, end in enumerate(model_of(problem).ends):
        if end.kind == Kind.CLOSED or any(value.free_symbols for value in end.values):
            raise NoExactSolution("an end is closed, or its inflow varies")
        if end.values:
            outside[side] = float(evaluate(end.values[0], {}))
    return replace(data, outside=(outside[0], outside[1]))


def _is_one_jump(data: LineData) -> bool:
    if data.outside is None or not isinstance(data.profile, Steps):
        return False
    edges = np.concatenate([data.domain[:1], data.profile.cuts(*data.domain), data.domain[1:]])
    values = [data.outside[0], *data.at((edges[1:] + edges[:-1]) / 2), data.outside[1]]
    return int(np.count_nonzero(np.diff(values))) <= 1
