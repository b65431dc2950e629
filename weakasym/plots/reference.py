"""Pictures of reference solutions: beside a solution, and as fronts in x and t."""

from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from weakasym.equations.problem import Problem, is_on_plane, line_model_of
from weakasym.errors import InputError
from weakasym.plots.style import finish, line, literal, panels
from weakasym.reference.error import error_bound
from weakasym.reference.error_report import ErrorBound, rounded_text
from weakasym.reference.tracking.certificate import front_budget
from weakasym.reference.tracking.fronts import step_problem, track_fronts
from weakasym.reference.tracking.problem import NotTracked, scalar_problem
from weakasym.stepping.options import end_time
from weakasym.stepping.solution import Solution

# With more levels, the fronts of a fan run together on the page.
_LEVELS = 48
_THINNEST, _THICKEST = 0.4, 3.0
_MOST_LAPS = 50


def interval_title(error: ErrorBound) -> str:
    """State an error. It is rounded outward, as in the report, so that it stays true."""
    low, high = rounded_text(error.low, ROUND_FLOOR), rounded_text(error.high, ROUND_CEILING)
    return f"L1 error {low} to {high}, {error.kind}"


def error_profile(error: ErrorBound, ax: Any = None, label: str = "solution") -> Any:
    """Draw a solution and its reference. The shaded area between them is the L1 error."""
    axes = panels(ax, len(error.components))
    low, high = error.domain
    edges = np.linspace(low, high, error.u.shape[1] + 1)
    x = (edges[1:] + edges[:-1]) / 2
    title = interval_title(error)
    for axis, name, u, reference in zip(
        axes, error.components, error.u, error.reference, strict=False
    ):
        axis.plot(x, reference, color="black", linewidth=1, label="reference")
        axis.plot(x, u, label=literal(label), **line(0))
        axis.fill_between(x, u, reference, color=line(1)["color"], alpha=0.3, lw=0, label="error")
        finish(axis, "x", f"{name} at t = {error.t:.4g}", title if axis is axes[0] else "")
    return axes[0] if len(axes) == 1 else axes


def beside(solution: Solution, ax: Any = None) -> Any:
    """Draw the last state of a run with its reference."""
    error = solution.error or error_bound(solution.problem, solution.t[-1], solution.final)
    if is_on_plane(solution.problem):
        return error.plot(ax)
    return error_profile(error, ax, f"{len(solution.x)} cells")


def fronts(problem: Problem, t: float | None = None, ax: Any = None) -> Any:
    """Draw the paths of the fronts: thick ones are shocks, and a sheaf of thin ones is a fan."""
    model, t = line_model_of(problem, "fronts"), end_time(t, problem)
    try:
        steps = step_problem(scalar_problem(model, t), t, _LEVELS)
        tracked = track_fronts(steps, front_budget())
    except NotTracked as reason:
        raise InputError(f"There are no fronts to draw: {reason}.") from None
    history, (low, high) = tracked.history, problem.domain
    paths = np.array([[history.origin, history.born], [tracked.destinations, history.died]])
    paths = paths.transpose(2, 0, 1)
    (levels,) = model.unknowns(steps.levels[None])
    left, right = levels[history.left], levels[history.right]
    strengths = np.abs(right - left) / (np.ptp(levels) or 1)
    laps = np.zeros(1)
    if steps.problem.periodic and len(paths):
        first, last = np.floor((np.quantile(paths[:, :, 0], [0, 1]) - low) / (high - low))
        laps = np.arange(first, last + 1)
    if len(laps) > _MOST_LAPS:
        raise InputError(f"Waves go round more than {_MOST_LAPS} times; draw a shorter time.")

    ax = panels(ax)[0]
    drawn = LineCollection(
        list(np.concatenate([paths - [lap * (high - low), 0] for lap in laps])),
        array=np.tile((left + right) / 2, len(laps)),
        linewidths=np.tile(_THINNEST + (_THICKEST - _THINNEST) * strengths, len(laps)),
        cmap="viridis",
        capstyle="round",
    )
    drawn.set_clim(levels.min(), levels.max())
    ax.add_collection(drawn)
    ax.figure.colorbar(drawn, ax=ax, label=literal(f"mean {problem.components[0]} across a front"))
    ax.set(xlim=(low, high), ylim=(0, t))
    return finish(ax, "x", "t", "Fronts; the width shows the size of the jump")
