"""A run's values for other tools: CSV, xarray and netCDF."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.description import describe
from weakasym.equations.problem import Problem, arguments_of, is_on_plane
from weakasym.files.paths import drafting, import_extra, writing
from weakasym.reports import Table, unused_name
from weakasym.stepping.gauges import Gauges
from weakasym.stepping.plane.gauges import PointGauges
from weakasym.stepping.solution import Solution, cells_of, unknowns_of

_RUN_SETTINGS = (
    "complete", "method", "k", "ratio", "steps", "evaluations", "basis", "follows_state", "backend",
)  # fmt: skip


def coordinates_of(solution: Solution) -> dict[str, Array]:
    """Return the cells' centres along each axis, by its name."""
    names = ("x", "y") if is_on_plane(solution.problem) else ("x",)
    return {name: getattr(solution, name) for name in names}


def write_csv(solution: Solution, path: Path) -> None:
    """Write one row for each time and cell: t, x, on a plane y, and the components."""
    axes = coordinates_of(solution)
    places = [place.ravel() for place in np.meshgrid(*axes.values(), indexing="ij")]
    with writing(path) as file:
        file.write(Table(["t", *axes, *solution.problem.components], []).csv().encode())
        for t, state in zip(solution.t, unknowns_of(solution), strict=True):
            rows = np.column_stack([np.full_like(places[0], t), *places, *map(np.ravel, state)])
            np.savetxt(file, rows, fmt="%.17g", delimiter=",")


def to_xarray(solution: Solution) -> Any:
    """Return a copy of the run as a dataset, with the settings as attributes."""
    xarray = import_extra("xarray", extra="xarray", purpose="An xarray or netCDF data set")
    axes = {"t": solution.t} | coordinates_of(solution)
    variables = {name: (tuple(axes), solution[name].copy()) for name in solution.quantities}
    coordinates: dict[str, Any] = {name: values.copy() for name, values in axes.items()}
    if isinstance(solution.gauges, PointGauges):
        places, states = _point_variables(solution.gauges, variables)
        coordinates, variables = coordinates | places, variables | states
    elif solution.gauges is not None:
        variables |= _gauge_variables(solution.gauges, variables)
    attributes = _problem_attributes(solution.problem) | _run_attributes(solution)
    return xarray.Dataset(variables, coordinates, attributes)


def write_netcdf(solution: Solution, path: Path) -> None:
    """Write the dataset of `to_xarray` as a netCDF file."""
    dataset = to_xarray(solution)
    if not all(name.isascii() for name in (*dataset.variables, *dataset.attrs)):
        # Without netCDF4, xarray falls back on SciPy's writer, which cannot spell ρ.
        import_extra("netCDF4", extra="xarray", purpose="A netCDF file with names outside ASCII")
    with drafting(path) as draft:
        dataset.to_netcdf(draft)


def _gauge_variables(gauges: Gauges, taken: Collection[str]) -> dict[str, Any]:
    """Return the axes gauge_t and gauge_x, and each component's state, flow and total passed."""
    t, x = (unused_name(name, taken) for name in ("gauge_t", "gauge_x"))
    variables: dict[str, Any] = {t: (t, gauges.t.copy()), x: (x, gauges.x.copy())}
    shape = len(gauges.t), len(gauges.components), len(gauges.x)
    records = {"gauge": gauges.u, "gauge_flow": gauges.flow, "gauge_passed": gauges.passed}
    for index, component in enumerate(gauges.components):
        for prefix, values in records.items():
            name = unused_name(f"{prefix}_{component}", [*taken, *variables])
            variables[name] = (t, x), values.reshape(shape)[:, index].copy()
    return variables


def _point_variables(gauges: PointGauges, taken: Collection[str]) -> tuple[dict, dict]:
    """Return the coordinates of gauges on a plane, and each component's state at them."""
    gauge, t, x, y = (unused_name(n, taken) for n in ("gauge", "gauge_t", "gauge_x", "gauge_y"))
    places = {t: (t, gauges.t.copy()), x: (gauge, gauges.x.copy()), y: (gauge, gauges.y.copy())}
    states: dict[str, Any] = {}
    values = gauges.u.reshape(len(gauges.t), len(gauges.components), -1)
    for index, component in enumerate(gauges.components):
        name = unused_name(f"gauge_{component}", [*taken, *places, *states])
        states[name] = (t, gauge), values[:, index].copy()
    return places, states


def _problem_attributes(problem: Problem) -> dict[str, Any]:
    """Return the arguments that were given, as text, and each parameter as a number too."""
    given = {name: value for name, value in arguments_of(problem).items() if value is not None}
    texts = {name: describe(value, all_digits=True) for name, value in given.items()}
    numbers = {f"parameter_{name}": value for name, value in problem.parameters.items()}
    return {name: text for name, text in texts.items() if text} | numbers


def _run_attributes(solution: Solution) -> dict[str, Any]:
    """Return how the run was made, in netCDF's types, which include neither booleans nor None."""
    attributes: dict[str, Any] = {"scheme": str(solution.scheme), "cells": cells_of(solution)}
    for name in _RUN_SETTINGS:
        value = getattr(solution, name)
        if value is not None:
            attributes[name] = int(value) if isinstance(value, bool) else value
    return attributes
