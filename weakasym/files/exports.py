"""A run's values for other tools: CSV, xarray and netCDF."""

from pathlib import Path
from typing import Any

import numpy as np

from weakasym.equations.problem import Problem
from weakasym.files.extras import import_extra
from weakasym.files.paths import drafting, writing
from weakasym.reports import Table
from weakasym.stepping.solution import Solution, record_of

_RUN_SETTINGS = (
    "complete", "method", "k", "ratio", "steps", "evaluations", "basis", "follows_state", "backend",
)  # fmt: skip


def write_csv(solution: Solution, path: Path) -> None:
    """Write one row for each time and cell: t, x, and the components."""
    x = solution.x
    with writing(path) as file:
        file.write(Table(["t", "x", *solution.problem.components], []).csv().encode())
        for t, state in zip(solution.t, record_of(solution).states, strict=True):
            rows = np.column_stack([np.full_like(x, t), x, *state])
            np.savetxt(file, rows, fmt="%.17g", delimiter=",")


def to_xarray(solution: Solution) -> Any:
    """Return a copy of the run as a dataset over (t, x), with the settings as attributes."""
    xarray = import_extra("xarray", extra="xarray", purpose="An xarray or netCDF data set")
    states = record_of(solution).states
    variables = {
        name: (("t", "x"), states[:, index].copy())
        for index, name in enumerate(solution.problem.components)
    }
    coordinates = {"t": solution.t.copy(), "x": solution.x.copy()}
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


def _problem_attributes(problem: Problem) -> dict[str, Any]:
    """Return the arguments that were given, as text, and each parameter as a number too."""
    attributes = {
        name: text for name, text in problem.to_dict().items() if text not in ("None", "")
    }
    # The problem's own description rounds its numbers.
    for name in ("domain", "value_range", "t_end"):
        if name in attributes:
            attributes[name] = _with_all_digits(getattr(problem, name))
    assignments = []
    for name, value in problem.parameters.items():
        if isinstance(value, float):
            assignments.append(f"{name} = {_with_all_digits(value)}")
            attributes[f"parameter_{name}"] = value
    if assignments:
        attributes["parameters"] = ", ".join(assignments)
    return attributes


def _with_all_digits(value: float | tuple[float, float]) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_with_all_digits, value))})"
    return repr(value).removesuffix(".0")


def _run_attributes(solution: Solution) -> dict[str, Any]:
    """Return how the run was made, in netCDF's types, which include neither booleans nor None."""
    attributes: dict[str, Any] = {"scheme": str(solution.scheme), "cells": len(solution.x)}
    for name in _RUN_SETTINGS:
        value = getattr(solution, name)
        if value is not None:
            attributes[name] = int(value) if isinstance(value, bool) else value
    return attributes
