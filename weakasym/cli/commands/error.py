"""The `error` command, and the lines on the error in the summary of `solve`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import weakasym as wa
from weakasym.arrays import Array
from weakasym.cli.commands.rescue import command_line
from weakasym.cli.output import Outcome, Target
from weakasym.cli.request import Request
from weakasym.entropy.foreign import Output
from weakasym.equations.problem import line_model_of, model_of
from weakasym.errors import InputError
from weakasym.files.data.solver_output import NoSeries
from weakasym.files.formats.clawpack import time_of_frame
from weakasym.files.problems.problem_data import build_problem, components_of
from weakasym.files.stored.runs import is_stored_run
from weakasym.reference.error_report import ErrorBound
from weakasym.stepping.options import end_time
from weakasym.stepping.output_index import output_index

# Faces within this share of a cell from those of equal cells are those, rounded.
_ROUNDING_OF_FACES = 1 / 20


def error(request: Request, arguments: Namespace) -> Outcome:
    """Bound the error of another solver's output, of a saved run, or else of a new run."""
    if arguments.fronts and request.has_problem:
        line_model_of(request.problem(), "--fronts")
    problem, t, u = _state_to_judge(request)
    return Outcome(wa.error_bound(problem, t, u), problem=problem)


def _state_to_judge(request: Request) -> tuple[wa.Problem, float, Array]:
    if len(request.data) > 1:
        raise InputError(f"error takes one file, not {len(request.data)}.")
    if request.data and "flux" in request.settings:
        return _foreign_state(request, request.data[0])
    if request.data and not is_stored_run(request.data[0]):
        raise InputError(
            f"Give the problem that {request.data[0]} solves: by flags such as --flux, or as in "
            f"weakasym error problem.toml --data {request.data[0]}."
        )
    run = wa.load(request.data[0]) if request.data else request.saved
    if run is None:
        run = wa.solve(request.problem(), request.one("time"), **request.run_options())
        return run.problem, run.t[-1], run.final
    fixed = sorted(request.flags.keys() - {"time"})
    if fixed:
        raise InputError(f"A saved run has its own {fixed[0]}; leave that flag out.")
    index = _time_index(run.t, request)
    return run.problem, run.t[index], run.u[index]


def _time_index(times: Array, request: Request) -> int:
    return output_index(times, request.one("time")) if "time" in request.flags else len(times) - 1


def _foreign_state(request: Request, path: Path) -> tuple[wa.Problem, float, Array]:
    """Return the problem, a time, and the cell averages that a file holds for it."""
    names, reader = components_of(request.settings), request.reader
    try:
        output = request.read_output(path, names)
    except NoSeries:
        problem = request.problem()
        rows = [reader.initial_from_file({"file": path}, problem.domain, n, names) for n in names]
        if not all(isinstance(row, np.ndarray) for row in rows):
            raise _uneven(path, problem.domain) from None
        if (t := time_of_frame(path)) is not None:
            _time_index(np.array([t]), request)  # Refuses any other --time.
            return problem, t, np.squeeze(rows)
        return problem, end_time(request.one("time"), problem), np.squeeze(rows)
    problem = build_problem(_with_defaults_from(output, request, names))
    faces = np.linspace(*model_of(problem).domain, len(output.edges))
    if np.abs(output.edges - faces).max() > _ROUNDING_OF_FACES * (faces[1] - faces[0]):
        raise _uneven(path, problem.domain)
    index = _time_index(output.t, request)
    start = 0 if "initial" in request.settings else output.t[0]
    return problem, float(output.t[index] - start), output.u[index]


def _with_defaults_from(output: Output, request: Request, names: tuple[str, ...]) -> dict[str, Any]:
    """Complete the settings with the output's own domain and first state."""
    defaults = {
        "domain": (output.edges[0], output.edges[-1]),
        "initial": dict(zip(names, np.atleast_2d(output.u[0]), strict=True)),
    }
    if "initial" not in request.settings:
        if len(output.t) == 1:
            raise InputError(
                "The file holds one time only; give the data it began from: --initial."
            )
        request.reader.notes.append(
            f"The initial data are taken to be its state at t = {output.t[0]:g}; time counts from "
            "then."
        )
    if "boundary" not in request.settings:
        request.reader.notes.append("The ends are taken to be periodic; --boundary sets others.")
    return defaults | request.settings


def _uneven(path: Path, domain: tuple[float, float]) -> InputError:
    return InputError(
        f"The positions in {path} are not the centres of equal cells on [{domain[0]:g}, "
        f"{domain[1]:g}], and the error is that of cell averages."
    )


def error_notes(
    solution: wa.Solution, found: ErrorBound | None, arguments: Namespace, targets: list[Target]
) -> list[str]:
    """State a run's error, or else the command that finds it."""
    if solution.t[-1] == 0:
        return []
    if found is None:
        saved = [str(target.path) for target in targets if target.suffix == ".npz"]
        if not saved and is_stored_run(Path(arguments.problem or "")) and not arguments.time:
            saved = [arguments.problem]
        if saved:
            return [f"For the error, run: {command_line(['weakasym', 'error', saved[0]])}"]
        return ["For the error, add --output run.npz, and then run: weakasym error run.npz"]
    lines = [] if found is solution.error else [found.headline]
    if found.far_from_resolved:
        is_first_order = solution.scheme.name not in ("muscl", "weno5")
        cure = "--scheme muscl, which is far sharper" if is_first_order else "more --cells"
        lines.append(f"The solution is far from resolved: use {cure}, or give a --tolerance.")
    return ["\n".join(lines)] if lines else []
