"""The commands that make several runs: `compare`, `entropy` and `converge`."""

from argparse import Namespace
from typing import Any

import weakasym as wa
from weakasym import limits
from weakasym.cli.output import Outcome
from weakasym.cli.request import STEP_OPTIONS, Request
from weakasym.entropy.foreign import judge_outputs, read_model
from weakasym.equations.problem import line_model_of
from weakasym.equations.problem_fields import Kind, names_of
from weakasym.errors import InputError
from weakasym.files.problems.problem_data import components_of
from weakasym.files.stored.runs import is_stored_run

# A study takes its step relative to the cell size.
_OPTIONS = ("method", "cfl", "ratio", "backend")
_TERMS_OF_A_LAW = names_of(Kind.PARAMETERS, Kind.DEFINITIONS, Kind.TERM, Kind.LEVEL)


def compare(request: Request, arguments: Namespace) -> Outcome:
    """Compare integrators. It fails if one of them breaks down."""
    options = request.options("cells", *STEP_OPTIONS, "backend")
    if "methods" in request.settings:
        options["methods"] = request.several("methods")
    result = wa.compare(request.problem(), request.one("time"), scheme=request.scheme(), **options)
    return Outcome(result, not any(run.failure for run in result.runs.values()))


def converge(request: Request, arguments: Namespace) -> Outcome:
    """Measure errors and orders. It fails if a run breaks down."""
    options = request.options(*_OPTIONS, "reference", "component") | _grids(request)
    schemes = request.schemes()
    is_set = len(schemes) > 1
    result = wa.convergence(
        request.problem(), request.one("time"), scheme=schemes if is_set else schemes[0], **options
    )
    studies = list(result) if is_set else [result]
    return Outcome(result, not any(study.failures for study in studies))


def entropy(request: Request, arguments: Namespace) -> Outcome:
    """Check the entropy inequality on new runs, or on output in files."""
    if request.data:
        report = _judge_files(request)
    else:
        options = request.options(*_OPTIONS) | _grids(request)
        time = request.one("time")
        report = wa.verify_entropy(request.problem(), time, scheme=request.scheme(), **options)
    return Outcome(report, report.passed)


def _judge_files(request: Request) -> Any:
    settings, first = request.settings, request.data[0]
    if "flux" in settings:
        names = components_of(settings)
        terms = {key: settings[key] for key in _TERMS_OF_A_LAW if key in settings}
        outputs = [request.read_output(path, names) for path in request.data]
        periodic = settings.get("boundary") == "periodic"
        model = read_model(settings["flux"], outputs[0], periodic=periodic, **terms)
    elif is_stored_run(first):
        problem = wa.load(first).problem
        model = line_model_of(problem, "Judging files of output (--data)")
        outputs = [request.read_output(path, problem.components) for path in request.data]
    else:
        raise InputError(f"Give the flux that {first} was solved with: --flux, or --equation.")
    return judge_outputs(model, outputs)


def _grids(request: Request) -> dict[str, Any]:
    """Return the grids of a study. A single one is the finest of four."""
    cells = request.several("cells")
    if len(cells) == 1:
        cells = [_coarsened(cells[0], factor) for factor in (8, 4, 2, 1)]
    return {"cells": cells} if cells else {}


def _coarsened(cells: Any, factor: int) -> Any:
    if isinstance(cells, list | tuple):
        return tuple(_coarsened(count, factor) for count in cells)
    return max(limits.cell_count(cells) // factor, 1)
