"""Stored runs: a ``.npz`` file with no pickle. docs/files.md gives the format."""

import json
import zipfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from weakasym import __version__, limits
from weakasym.equations.problem import Problem, check_problem, model_of
from weakasym.equations.region import Region
from weakasym.errors import InputError, WeakasymError
from weakasym.files.encoding import decode_problem, decode_scheme, encode_problem, encode_scheme
from weakasym.files.exports import write_csv
from weakasym.files.paths import as_path, reading, writing
from weakasym.stepping.checkpoint import Checkpoint, Leg
from weakasym.stepping.options import Options
from weakasym.stepping.solution import RunRecord, Solution, record_of

FORMAT_VERSION = 1
_RESULTS = ("k", "basis", "follows_state", "backend")
_STEP_OPTIONS = ("ratio", "dt", "rtol", "atol")


def save(solution: Solution, path: Any) -> None:
    """Write a run as ``.npz``, or its values as ``.csv``."""
    path = as_path(path)
    if path.suffix.lower() == ".csv":
        return write_csv(solution, path)
    if path.suffix.lower() != ".npz":
        raise InputError(f"Cannot tell the format of {path}; end its name in .npz or .csv.")
    arrays: dict[str, Any] = {}
    options, state = record_of(solution).options, record_of(solution).checkpoint
    header = {
        "written_by": f"weakasym {__version__}",
        "problem": encode_problem(solution.problem, record_of(solution).states[0], arrays),
        "scheme": encode_scheme(options.scheme),
        "options": {"method": solution.method} | {n: getattr(options, n) for n in _STEP_OPTIONS},
        "result": {name: getattr(solution, name) for name in _RESULTS},
        "progress": {
            "steps": state.steps,
            "evaluations": state.evaluations,
            "longest_step": state.longest_step,
            "region": asdict(state.region),
            "leg": state.leg and asdict(state.leg),
        },
    }
    arrays |= {
        "x": solution.x,
        "t": solution.t,
        "u": solution.u,
        "planned": record_of(solution).planned,
    }
    with writing(path) as file:
        np.savez(file, format_version=FORMAT_VERSION, weakasym=json.dumps(header), **arrays)


def read_archive(path: Path) -> dict[str, np.ndarray]:
    """Read every array of a ``.npz`` file."""
    with reading(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                limits.check_storage(sum(member.file_size for member in archive.infolist()) // 9)
            file.seek(0)
            with np.load(file, allow_pickle=False) as contents:
                return dict(contents)
        except WeakasymError:
            raise
        except Exception as error:
            # zipfile, zlib and NumPy each have their own errors for a damaged archive.
            raise InputError(f"{path} is damaged, or is not a .npz file ({error}).") from None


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
    arrays = read_archive(path)
    if "weakasym" not in arrays:
        raise InputError(f"{path} is not a run saved by weakasym: it holds {', '.join(arrays)}.")
    try:
        version = int(arrays["format_version"])
        if version <= FORMAT_VERSION:
            solution = _decode(json.loads(str(arrays["weakasym"])), arrays)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {str(error).rstrip('.')}.") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that this "
            "weakasym reads; upgrade weakasym."
        )
    if problem is None:
        return solution
    stored = solution.problem
    if (check_problem(problem).domain, len(problem.components)) != (
        stored.domain,
        len(stored.components),
    ):
        raise InputError(f"The problem does not have the domain and components of {path}.")
    return replace(solution, problem=problem)


def _decode(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Solution:
    problem = decode_problem(header["problem"], arrays)
    t, u, planned = (np.asarray(arrays[name], dtype=float) for name in ("t", "u", "planned"))
    components = (len(problem.components),) if model_of(problem).symbolic_law.has_components else ()
    if u.shape[:-1] != (len(t), *components) or not u.size or not np.isfinite(u).all():
        raise ValueError("u does not fit t and the problem")
    if any(times[0] != 0 or not (np.diff(times) > 0).all() for times in (t, planned)):
        raise ValueError("its times do not increase from 0")
    progress = header["progress"]
    region = progress["region"]
    region |= {"box": tuple(map(tuple, region["box"])), "domain": tuple(region["domain"])}
    state = Checkpoint(
        float(t[-1]),
        u[-1].reshape(-1, u.shape[-1]).copy(),
        Region(**region),
        progress["leg"] and Leg(**progress["leg"]),
        *(progress[name] for name in ("steps", "evaluations", "longest_step")),
    )
    options = Options(decode_scheme(header["scheme"]), **header["options"])
    result = {name: header["result"][name] for name in _RESULTS}
    record = RunRecord(options, state, planned, u.reshape(len(t), -1, u.shape[-1]))
    return Solution(problem, t, u, _record=record, **result)
