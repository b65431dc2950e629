"""Pictures of states: profiles, space–time pictures, and the overview of a run."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps

from weakasym.arrays import Array, finite_array
from weakasym.equations.problem import any_model_of, line_model_of
from weakasym.errors import InputError
from weakasym.plots.cuts import cut_through
from weakasym.plots.gauges import series
from weakasym.plots.overlays import (
    add_curve,
    add_initial_data,
    check_style,
    has_room_for,
    label_curves,
    next_style,
    panels_for,
)
from weakasym.plots.style import EXACT, finish, line, literal, panels
from weakasym.reference.error import error_bound
from weakasym.reference.error_report import ErrorBound
from weakasym.stepping.output_index import output_index
from weakasym.stepping.solution import Solution, cells_of, unknowns_of
from weakasym.studies.family import EpsilonFamily
from weakasym.studies.sweep import Sweep

_MOST_CURVES = 6
_MOST_PANELS = 6


def profiles(
    solution: Solution,
    ax: Any = None,
    *,
    t: Any = None,
    component: str | Sequence[str] | None = None,
    label: str | None = None,
    reference: bool | None = None,
    along: Any = None,
    **style: Any,
) -> Any:
    """Draw quantities at output times, and return the first axes.

    Each quantity gets a panel, unless a single `ax` of the user's own is to hold them all. The
    `reference` solution at the last time is added if the solution has one, or if it is asked for.
    A plane is cut `along` a line.
    """
    style, cut = check_style(style), cut_through(solution, along)
    names = chosen_quantities(solution, component)
    indices = None if t is None else time_indices(solution, t)
    if component is None and not has_room_for(names, ax):
        names = list(solution.problem.components)
    axes = panels_for(names, ax)
    shares_a_panel = len(set(axes)) < len(names)
    last = len(solution.t) - 1
    with_data = indices is None and not shares_a_panel and last > 0
    if indices is None:
        spread = np.linspace(0, last, _MOST_CURVES).round().astype(int)
        indices = sorted(set(spread) - {0}) if with_data else [last]
    error = solution.error
    if reference and error is None:
        error = error_bound(solution.problem, solution.t[-1], solution.final)

    for name, panel in zip(names, axes, strict=True):
        values = cut.values_of(solution[name])
        if with_data:
            add_initial_data(panel, cut.x, values[0])
        # The last time gets the first style, a solid line.
        first = next_style(panel)
        for index, number in zip(indices, reversed(range(len(indices))), strict=True):
            when = f"t = {solution.t[index]:.4g}"
            facts = _facts(solution) | cut.facts | {"quantity": name, "t": when}
            add_curve(panel, cut.x, values[index], facts, label, line(first + number) | style)
        if error is not None and reference is not False and last in indices:
            _add_reference(panel, solution, cut.x, cut.values_of(error.reference), name)
        if name == "surface" and "h" in solution:
            _add_bed(panel, cut.x, values[0] - cut.values_of(solution["h"][0]))
    for panel in dict.fromkeys(axes):
        label_curves(panel, cut.label, is_first=panel is axes[0])
    return axes[0]


def _add_reference(ax: Any, solution: Solution, x: Array, reference: Array, name: str) -> None:
    names = solution.problem.components
    if name in names:
        label = f"reference, t = {solution.t[-1]:.4g}"
        ax.plot(x, reference[names.index(name)], label=label, **EXACT)


def _add_bed(ax: Any, x: Array, bed: Array) -> None:
    """Shade the bed under a water surface, unless it is flat."""
    if not np.allclose(bed[np.isfinite(bed)], np.fmax.reduce(bed)):
        ax.fill_between(x, np.nanmin(bed), bed, color="0.85", linewidth=0)


def _facts(solution: Solution) -> dict[str, str]:
    """Return what may tell this run from another."""
    values = solution.problem.parameters.items()
    return {
        "scheme": str(solution.scheme),
        "method": solution.method,
        "cells": _cells(solution),
        **{f"parameter {name}": f"{name} = {value:g}" for name, value in values},
    }


def _cells(solution: Solution) -> str:
    return f"{' by '.join(map(str, np.atleast_1d(cells_of(solution))))} cells"


def title_of(solution: Solution) -> str:
    """Return the scheme and the grid."""
    return f"{solution.scheme}, {_cells(solution)}"


def chosen_quantities(solution: Solution, component: Any) -> list[str]:
    """Return the names to draw: by default the components, and what a system defines from them."""
    if component is not None:
        names = list(component) if isinstance(component, list | tuple) else [component]
        if not names:
            raise InputError("component is an empty list; name a quantity, or leave it out.")
        for name in names:
            solution[name]  # Refuse a wrong name before a figure is opened.
        return names
    model, components = any_model_of(solution.problem), solution.problem.components
    if len(components) == 1:
        return list(components)
    derived = [n for n, formula in model.quantities.items() if formula.has(*model.law.state)]
    return [*components, *derived][: max(_MOST_PANELS, len(components))]


def time_indices(solution: Solution, t: Any) -> list[int]:
    """Find one output time or several."""
    times = finite_array(t, "t").ravel()
    if not times.size:
        raise InputError("t is an empty list; give an output time, or leave it out.")
    return [output_index(solution.t, time) for time in times]


def spacetime(solution: Solution, ax: Any, component: str | None, **style: Any) -> Any:
    """Draw one quantity in colour over x and t. `style` is for Matplotlib's ``pcolormesh``."""
    line_model_of(solution.problem, "plot_spacetime")
    name = component or solution.problem.components[0]
    values = solution[name]
    check_frames(solution)
    ax = panels(ax)[0]
    style = {"cmap": "viridis", "rasterized": True} | style
    mesh = ax.pcolormesh(solution.x, solution.t, values, **style)
    ax.figure.colorbar(mesh, ax=ax, label=literal(name))
    ax.set_ylim(0, solution.t[-1])
    return finish(ax, "x", "t", title_of(solution))


def check_frames(solution: Solution) -> None:
    """Refuse a run with too few output times to show its course."""
    if len(solution.t) < 3:
        raise InputError(
            f"This picture needs many output times, and the run has {len(solution.t)}; solve with "
            "t=np.linspace(0, end, 50) (--frames 50)."
        )


def finished_runs(result: Sweep) -> list[tuple[str, Solution]]:
    """Return each run that finished, after its parameters' values as text."""
    return [
        (", ".join(f"{name} = {value:g}" for name, value in point.items()), solution)
        for point, solution in zip(result.points, result.solutions, strict=True)
        if solution is not None
    ]


def sweep(result: Sweep, ax: Any) -> Any:
    """Draw the first component at the last time, for each run."""
    ax = panels(ax)[0]
    runs = finished_runs(result)
    runs_per_label = math.ceil(len(runs) / _MOST_CURVES)
    for index, (values, solution) in enumerate(runs):
        label = values if index % runs_per_label == 0 else None
        colour = colormaps["viridis"](0.9 * index / max(len(runs) - 1, 1))
        ax.plot(solution.x, unknowns_of(solution)[-1, 0], label=label, color=colour)
    return finish(ax, "x", f"{solution.problem.components[0]} at t = {solution.t[-1]:.4g}")


def family(result: EpsilonFamily, ax: Any) -> Any:
    """Draw u(x, t, ε) as points, since it jumps wherever the initial data do, every ε."""
    ax, names = panels(ax)[0], result._problem.components
    for index, (name, u) in enumerate(zip(names, np.atleast_2d(result.u), strict=True)):
        ax.plot(result.x, u, ".", markersize=3, color=line(index)["color"], label=literal(name))
    return finish(ax, "x", f"u(x, t = {result.t:g}, ε = {result.epsilon:g})")


def overview(solution: Solution, error: ErrorBound | None, component: str | None) -> Any:
    """Draw the profiles, with the reference if it is certified, and what any gauges recorded."""
    if error is not None and error.kind == "certified":
        solution = replace(solution, error=error)
    names, gauges = chosen_quantities(solution, component), solution.gauges
    if gauges is None:
        return profiles(solution, component=names)
    axes = panels(None, len(names) + 2)
    gauged = component if component in gauges.components else gauges.components[0]
    series(gauges, axes[-2:], quantity=["u", "flow"], component=gauged)
    return profiles(solution, axes[:-2], component=names)
