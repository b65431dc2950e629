"""A run's values for other tools: CSV and xarray."""

from pathlib import Path
from typing import Any

import numpy as np

from weakasym.errors import InputError
from weakasym.files.paths import writing
from weakasym.reports import Table
from weakasym.stepping.solution import Solution, record_of


def write_csv(solution: Solution, path: Path) -> None:
    """Write one row for each time and cell: t, x, and the components."""
    x = solution.x
    with writing(path) as file:
        file.write(Table(["t", "x", *solution.problem.components], []).csv().encode())
        for t, state in zip(solution.t, record_of(solution).states, strict=True):
            rows = np.column_stack([np.full_like(x, t), x, *state])
            np.savetxt(file, rows, fmt="%.17g", delimiter=",")


def to_xarray(solution: Solution) -> Any:
    """Return a dataset over (t, x), with the settings as attributes."""
    try:
        import xarray
    except ImportError:
        raise InputError(
            "to_xarray needs xarray; install weakasym with the 'xarray' extra."
        ) from None
    names = solution.problem.components
    variables = {
        name: (("t", "x"), record_of(solution).states[:, i]) for i, name in enumerate(names)
    }
    settings = solution.problem.to_dict() | solution._summary()
    # netCDF has no booleans and no None.
    attributes = {
        k: int(v) if isinstance(v, bool) else v for k, v in settings.items() if v is not None
    }
    return xarray.Dataset(variables, {"t": solution.t, "x": solution.x}, attributes)
