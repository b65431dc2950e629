"""Pictures of states: profiles, space–time pictures and animations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps

from weakasym.arrays import Array, finite_array
from weakasym.errors import InputError, unknown_name
from weakasym.plots.overlays import (
    add_curve,
    add_initial_data,
    check_style,
    label_curves,
    next_style,
)
from weakasym.plots.style import finish, line, literal, panels
from weakasym.stepping.solution import Solution, record_of
from weakasym.studies.family import EpsilonFamily
from weakasym.studies.sweep import Sweep

_MOST_CURVES = 6
# The name by which a later plot finds the panel of a quantity.
_PANEL = "panel of {}"
# An output time that is typed as the summary prints it, to six digits, is this close.
_TIME_TOLERANCE = 1e-5


def profiles(
    solution: Solution,
    ax: Any = None,
    *,
    t: Any = None,
    component: str | Sequence[str] | None = None,
    label: str | None = None,
    **style: Any,
) -> Any:
    """Draw quantities at output times, and return the first axes.

    Each quantity gets a panel, unless a single `ax` of the user's own is to hold them all.
    """
    style = check_style(style)
    names = _chosen_quantities(solution, component)
    axes = _panels_for(names, ax)
    shares_a_panel = len(set(axes)) < len(names)
    if t is not None:
        indices = _time_indices(solution, t)
    elif shares_a_panel or len(solution.t) == 1:
        indices = [len(solution.t) - 1]
    else:
        spread = np.linspace(0, len(solution.t) - 1, _MOST_CURVES).round().astype(int)
        indices = sorted(set(spread) - {0})
    for name, panel in zip(names, axes, strict=True):
        values = _values(solution, name)
        if t is None and not shares_a_panel and len(solution.t) > 1:
            add_initial_data(panel, solution.x, values[0])
        # The last time gets the first style, a solid line.
        first = next_style(panel)
        for index, number in zip(indices, reversed(range(len(indices))), strict=True):
            facts = _facts(solution) | {"quantity": name, "t": f"t = {solution.t[index]:.4g}"}
            add_curve(panel, solution.x, values[index], facts, label, line(first + number) | style)
    for panel in dict.fromkeys(axes):
        label_curves(panel, "x", with_legend=panel is axes[0])
    return axes[0]


def _facts(solution: Solution) -> dict[str, str]:
    """Return what may tell this run from another."""
    values = solution.problem.parameters.items()
    return {
        "scheme": str(solution.scheme),
        "method": solution.method,
        "cells": f"{len(solution.x)} cells",
        **{f"parameter {name}": f"{name} = {value:g}" for name, value in values},
    }


def _title(solution: Solution) -> str:
    return f"{solution.scheme}, {len(solution.x)} cells"


def _values(solution: Solution, name: str) -> Array:
    names = solution.problem.components
    if name not in names:
        raise unknown_name("component", name, names)
    return record_of(solution).states[:, names.index(name)]


def _chosen_quantities(solution: Solution, component: Any) -> list[str]:
    if component is None:
        return list(solution.problem.components)
    names = list(component) if isinstance(component, list | tuple) else [component]
    if not names:
        raise InputError("component is an empty list; name a quantity, or leave it out.")
    for name in names:
        _values(solution, name)  # Refuse a wrong name before a figure is opened.
    return names


def _panels_for(names: list[str], ax: Any) -> list[Any]:
    """Return the axes for each quantity. One panel of an earlier plot stands for them all."""
    axes = panels(ax, len(names))
    if ax is None:
        for name, panel in zip(names, axes, strict=True):
            panel.set_label(_PANEL.format(name))
        return axes
    if len(axes) > 1:
        if len(axes) >= len(names):
            return axes[: len(names)]
        raise InputError(
            f"There are {len(axes)} axes for {', '.join(names)}; give one for each, or choose "
            "with component=."
        )
    earlier = {panel.get_label(): panel for panel in axes[0].figure.axes}
    return [earlier.get(_PANEL.format(name), axes[0]) for name in names]


def _time_indices(solution: Solution, t: Any) -> list[int]:
    indices = []
    for time in finite_array(t, "t").ravel():
        index = int(np.abs(solution.t - time).argmin())
        if not math.isclose(solution.t[index], time, rel_tol=_TIME_TOLERANCE):
            raise InputError(
                f"t = {time:g} is not an output time; the nearest is {solution.t[index]:g}. "
                "Solve with a list of times that holds it."
            )
        indices.append(index)
    if not indices:
        raise InputError("t is an empty list; give an output time, or leave it out.")
    return indices


def spacetime(solution: Solution, ax: Any, component: str | None, **style: Any) -> Any:
    """Draw one quantity in colour over x and t. `style` is for Matplotlib's ``pcolormesh``."""
    name = component or solution.problem.components[0]
    values = _values(solution, name)
    check_frames(solution)
    ax = panels(ax)[0]
    style = {"cmap": "viridis", "rasterized": True} | style
    mesh = ax.pcolormesh(solution.x, solution.t, values, **style)
    ax.figure.colorbar(mesh, ax=ax, label=literal(name))
    ax.set_ylim(0, solution.t[-1])
    return finish(ax, "x", "t", _title(solution))


def check_frames(solution: Solution) -> None:
    """Refuse a run with too few output times to show its course."""
    if len(solution.t) < 3:
        raise InputError(
            f"This picture needs many output times, and the run has {len(solution.t)}; solve with "
            "t=np.linspace(0, end, 50) (--frames 50)."
        )


def sweep(result: Sweep, ax: Any) -> Any:
    """Draw the first component at the last time, for each run."""
    ax = panels(ax)[0]
    runs = [(p, s) for p, s in zip(result.points, result.solutions, strict=True) if s is not None]
    runs_per_label = math.ceil(len(runs) / _MOST_CURVES)
    for index, (point, solution) in enumerate(runs):
        named = index % runs_per_label == 0
        label = ", ".join(f"{name} = {value:g}" for name, value in point.items()) if named else None
        colour = colormaps["viridis"](0.9 * index / max(len(runs) - 1, 1))
        ax.plot(solution.x, record_of(solution).states[-1, 0], label=label, color=colour)
    return finish(ax, "x", f"{solution.problem.components[0]} at t = {solution.t[-1]:.4g}")


def family(result: EpsilonFamily, ax: Any) -> Any:
    """Draw u(x, t, ε) as points, since it jumps wherever the initial data do, every ε."""
    ax, names = panels(ax)[0], result._problem.components
    for index, (name, u) in enumerate(zip(names, np.atleast_2d(result.u), strict=True)):
        ax.plot(result.x, u, ".", markersize=3, color=line(index)["color"], label=literal(name))
    return finish(ax, "x", f"u(x, t = {result.t:g}, ε = {result.epsilon:g})")
