"""What each command does."""

import sys
import time
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import weakasym as wa
from weakasym import limits
from weakasym.cli.bounds import bounds
from weakasym.cli.output import Outcome, deliver, output_paths
from weakasym.cli.request import Request, read_request
from weakasym.entropy.foreign import judge_outputs, read_law
from weakasym.equations.examples import EXAMPLES
from weakasym.equations.problem import model_of
from weakasym.errors import BreakdownError, InputError, Interrupted
from weakasym.files.paths import as_path
from weakasym.files.problem_files import build_flux
from weakasym.files.solver_output import output_with_note
from weakasym.reports import Report, Table
from weakasym.stepping.options import output_times
from weakasym.storage import cache_folder

_GIF_FRAMES = 60


def run(arguments: Namespace) -> int:
    """Run a command, and return its exit status."""
    paths = output_paths(arguments)
    if arguments.command == "entropy" and arguments.flux and _is_output(arguments.problem):
        arguments.data, arguments.problem = [arguments.problem, *(arguments.data or ())], None
    request = read_request(arguments)
    if arguments.command == "solve" and any(path.suffix.lower() == ".gif" for path in paths):
        request.settings.setdefault(
            "frames", None if len(request.several("time")) > 2 else _GIF_FRAMES
        )
    try:
        outcome = _COMMANDS[arguments.command](request, arguments)
    except (Interrupted, BreakdownError) as stop:
        if arguments.command == "solve" and stop.solution is not None:
            _keep(stop.solution, paths, isinstance(stop, Interrupted))
        raise
    deliver(outcome, arguments, paths)
    return 0 if outcome.passed else 1


def _is_output(name: str | None) -> bool:
    return name is not None and name not in EXAMPLES and not name.lower().endswith(".toml")


def _keep(solution: wa.Solution, paths: list[Path], interrupted: bool) -> None:
    """Save what a stopped run had computed."""
    files = [path for path in paths if path.suffix.lower() == ".npz"]
    if interrupted and not files:
        cache_folder().mkdir(parents=True, exist_ok=True)
        files = [cache_folder() / f"stopped-{time.strftime('%Y%m%d-%H%M%S')}.npz"]
    for path in files:
        solution.save(path)
        hint = f'; go on with: weakasym solve "{path}" --output "{path}"' if interrupted else ""
        print(
            f"weakasym: saved the run up to t = {solution.t[-1]:.6g} in {path}{hint}",
            file=sys.stderr,
        )


def _solve(request: Request, arguments: Namespace) -> Outcome:
    options = request.options("backend", "threads")
    options["progress"] = sys.stderr.isatty()
    if request.saved is not None:
        for name in request.flags.keys() - {"time", "frames", "backend", "threads"}:
            raise InputError(f"A saved run goes on with its own {name}; leave that flag out.")
        times = request.flags.get("time") and _times(
            request, request.saved.problem, request.saved.t[-1]
        )
        solution = wa.resume(request.saved, times, **options)
    else:
        problem = request.problem()
        options |= request.options("cells", "method", "ratio", "dt", "rtol", "atol")
        solution = wa.solve(
            problem, _times(request, problem, 0), scheme=request.scheme(), **options
        )
    if not arguments.check:
        return Outcome(solution)
    diagnosis = wa.diagnose(solution)
    return Outcome(solution, diagnosis.passed, {"diagnosis": diagnosis}, [diagnosis])


def _times(request: Request, problem: wa.Problem, start: float) -> Any:
    times = [limits.finite_number(time, "time") for time in request.several("time")] or None
    frames = request.settings.get("frames")
    if frames is None:
        return times
    count = limits.whole_number(frames, "frames")
    limits.check_storage(100 * count)
    asked = np.append(start, output_times(times, problem, start))
    return np.union1d(asked, np.linspace(start, asked[-1], count + 1))


def _compare(request: Request, arguments: Namespace) -> Outcome:
    options = request.options("cells", "ratio", "dt", "backend")
    if "methods" in request.settings:
        options["methods"] = request.several("methods")
    result = wa.compare(request.problem(), request.one("time"), scheme=request.scheme(), **options)
    return Outcome(result, not any(run.failure for run in result.runs.values()))


def _grids(request: Request) -> dict[str, Any]:
    """Return the grids of a study. A single number of cells is the finest of four."""
    cells = request.several("cells")
    if len(cells) == 1:
        cells = [max(limits.cell_count(cells[0]) >> halvings, 1) for halvings in (3, 2, 1, 0)]
    return {"cells": cells} if cells else {}


def _entropy(request: Request, arguments: Namespace) -> Outcome:
    if not arguments.data:
        options = request.options("method", "ratio", "backend") | _grids(request)
        time = request.one("time")
        report = wa.verify_entropy(request.problem(), time, scheme=request.scheme(), **options)
        return Outcome(report, report.verdict == "holds")
    paths, settings = [as_path(name) for name in arguments.data], request.settings
    if "flux" in settings:
        law = read_law(
            build_flux(settings["flux"]), settings.get("parameters"), settings.get("source")
        )
        periodic = settings.get("boundary") == "periodic"
    elif paths[0].suffix.lower() == ".npz":
        problem = wa.load(paths[0]).problem
        law, periodic = model_of(problem).law, model_of(problem).periodic
    else:
        raise InputError(f"Give the flux that {paths[0]} was solved with: --flux.")
    report = judge_outputs(law, [output_with_note(path, {})[0] for path in paths], periodic)
    # Fewer than three files ask for the defect, not for a verdict.
    return Outcome(report, report.verdict == "holds" or len(paths) < 3)


def _converge(request: Request, arguments: Namespace) -> Outcome:
    options = request.options("method", "ratio", "backend", "reference", "component")
    schemes = request.schemes()
    options |= _grids(request) | {"scheme": schemes if len(schemes) > 1 else schemes[0]}
    result = wa.convergence(request.problem(), request.one("time"), **options)
    return Outcome(
        result, not any(study.failures for study in (result if schemes[1:] else [result]))
    )


@dataclass(frozen=True, repr=False)
class _Catalogue(Report):
    examples: dict[str, str]

    def _blocks(self) -> list[str | Table]:
        return [Table((), list(self.examples.items()))]


def _examples(request: Request, arguments: Namespace) -> Outcome:
    if arguments.problem:
        return Outcome(request.problem())
    return Outcome(_Catalogue({name: summary for name, (summary, _) in EXAMPLES.items()}))


_COMMANDS = {
    "solve": _solve,
    "compare": _compare,
    "bounds": bounds,
    "entropy": _entropy,
    "converge": _converge,
    "examples": _examples,
}
