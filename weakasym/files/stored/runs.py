"""Stored runs: a ``.npz`` file with no pickle. docs/files.md gives the format."""

import json
import zipfile
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from weakasym.equations.problem import Problem, check_problem
from weakasym.errors import InputError
from weakasym.files.exports import write_csv, write_netcdf
from weakasym.files.formats.numpy_files import read_archive
from weakasym.files.paths import as_path, reading, writing
from weakasym.files.stored.problem import MissingFunction
from weakasym.files.stored.run import restore_run, store_run
from weakasym.files.stored.schema import FORMAT_VERSION, checked_header
from weakasym.interrupts import uninterrupted
from weakasym.stepping.solution import Solution
from weakasym.storage import is_stream

# What a header or an array of the wrong form raises on the way to a solution.
_MISFITS = (
    KeyError,
    TypeError,
    ValueError,
    IndexError,
    AttributeError,
    OverflowError,
    RecursionError,
)


def save(solution: Solution, path: Any) -> None:
    """Write a run as ``.npz``, or its values as ``.csv`` or netCDF. Ctrl-C waits for that."""
    path = as_path(path)
    writers = {".npz": _write_archive, ".csv": write_csv, ".nc": write_netcdf}
    if path.suffix.lower() not in writers:
        raise InputError(f"Cannot tell the format of {path}; end its name in .npz, .csv or .nc.")
    # A pipe may wait for its reader for ever, so there Ctrl-C must work.
    with nullcontext() if is_stream(path) else uninterrupted():
        writers[path.suffix.lower()](solution, path)


def _write_archive(solution: Solution, path: Path) -> None:
    header, arrays = store_run(solution)
    text = json.dumps(header, default=lambda number: number.item())
    with writing(path) as file:
        np.savez(file, format_version=FORMAT_VERSION, weakasym=text, **arrays)  # type: ignore[arg-type]


def is_stored_run(path: Path) -> bool:
    """Tell a run that weakasym saved from any other file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "weakasym.npy" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def _read_archive(path: Path) -> dict[str, np.ndarray]:
    with reading(path):  # It says why a file cannot be opened.
        try:
            return read_archive(path)
        except InputError as error:
            raise InputError(f"Cannot read {path}: {error}") from None


def load(path: Any, *, problem: Problem | None = None) -> Solution:
    """Read a run that `Solution.save` wrote. Nothing in the file is executed.

    Parameters
    ----------
    path : str or Path
    problem : Problem, optional
        The original problem. It is needed only to continue or verify a run that used a Python
        function which could not be traced.

    Returns
    -------
    Solution

    Examples
    --------
    >>> wa.solve(wa.example("sine"), t=0.1, cells=50).save("run.npz")
    >>> wa.resume(wa.load("run.npz"), t=0.2).t
    array([0. , 0.1, 0.2])
    """
    path = as_path(path)
    arrays = _read_archive(path)
    if "weakasym" not in arrays:
        raise InputError(f"{path} is not a run saved by weakasym: it holds {', '.join(arrays)}.")
    version = arrays.get("format_version", np.empty(0))
    if version.shape or version.dtype.kind != "i" or version < 1:
        raise InputError(f"{path} is damaged: it has no format version.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that this "
            "weakasym reads; upgrade weakasym."
        )
    given = None if problem is None else check_problem(problem)
    try:
        header = checked_header(json.loads(str(arrays["weakasym"])), int(version))
        solution = restore_run(header, arrays, given)
    except MissingFunction:
        raise
    except _MISFITS as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{path} is damaged: {cause}.") from None
    if given is None:
        return solution
    stored = solution.problem
    if given.domain != stored.domain or len(given.components) != len(stored.components):
        raise InputError(f"The problem does not have the domain and components of {path}.")
    return replace(solution, problem=given)
