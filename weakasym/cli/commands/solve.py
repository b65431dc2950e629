"""The `solve` command."""

import time
from argparse import Namespace
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import weakasym as wa
from weakasym import limits
from weakasym.cli.commands.error import error_notes
from weakasym.cli.commands.rescue import CHECKPOINT_SECONDS, Rescue
from weakasym.cli.flags import PICTURES, spelled
from weakasym.cli.output import (
    Outcome,
    OutputError,
    Target,
    deliver,
    write_outcome,
    write_picture,
    write_text,
)
from weakasym.cli.request import CHOSEN_BY_TOLERANCE, Request
from weakasym.equations.problem import any_model_of, is_on_plane, line_model_of
from weakasym.errors import BreakdownError, InputError, Interrupted, unknown_name
from weakasym.reference.error import quick_error
from weakasym.reference.error_report import ErrorBound
from weakasym.reference.tolerance import UnreachableTolerance
from weakasym.stepping.options import output_times
from weakasym.stepping.solution import cells_of
from weakasym.stepping.solve import watching
from weakasym.tolerances import FORMULA_ROUND_OFF
from weakasym.warning import quietly, warn_user

# The output times of a film or a space–time picture, unless the user gives them.
_FILM_FRAMES, _SPACETIME_FRAMES = 60, 200
# Frames that would not fit even on a grid this coarse are refused before their times are listed.
_FEWEST_CELLS = 100
_FLAGS_OF_A_SAVED_RUN = {"time", "frames", "backend", "threads", "checkpoint", "component"}


def solve(request: Request, arguments: Namespace, targets: list[Target]) -> bool:
    """Solve and deliver, and return whether the checks passed. Whatever happens, keep the run."""
    _check_pictures(request, targets)
    rescue = Rescue(arguments, targets, _checkpoint_seconds(request))
    started = time.process_time()
    try:
        solution = _run(request, _default_frames(request, targets), rescue)
    except Interrupted as stop:
        if stop.solution is not None:
            rescue.keep(stop.solution)
        raise
    except (BreakdownError, UnreachableTolerance) as stop:
        if stop.solution is not None:
            rescue.keep_if_asked(stop.solution)
        raise
    try:
        outcome = _outcome(solution, request, arguments, targets, time.process_time() - started)
        deliver(outcome, arguments, targets, partial(_write, request.one("component")))
    except OutputError as error:
        written = [target for target in targets if target not in error.targets]
        is_saved = solution is request.saved or any(target.suffix == ".npz" for target in written)
        if not is_saved:
            rescue.keep(solution)
        raise
    except BrokenPipeError:
        rescue.discard_checkpoint()
        raise
    except BaseException:
        rescue.keep(solution)
        raise
    rescue.discard_checkpoint()
    return outcome.passed


def _check_pictures(request: Request, targets: list[Target]) -> None:
    """Refuse, before the run, what could not be drawn after it."""
    has_gauges = request.saved.gauges if request.saved else request.several("gauges")
    component = request.one("component")
    if component is not None:
        problem = request.problem()
        names = [*problem.components, *any_model_of(problem).quantities]
        if component not in names:
            raise unknown_name("component", component, names)
    if any(target.flag == "spacetime" for target in targets):
        line_model_of(request.problem(), "--spacetime")
    if not has_gauges and any(target.flag == "gauges_output" for target in targets):
        raise InputError("--gauges-output needs gauges; give their positions with --gauges.")


def _checkpoint_seconds(request: Request) -> float:
    seconds = request.settings.get("checkpoint", CHECKPOINT_SECONDS)
    return 0.0 if seconds == 0 else limits.positive_number(seconds, "checkpoint (in seconds)")


def _default_frames(request: Request, targets: list[Target]) -> int | None:
    if len(request.several("time")) > 2:
        return None
    if any(target.is_film for target in targets):
        return _FILM_FRAMES
    if any(target.flag == "spacetime" for target in targets):
        return _SPACETIME_FRAMES
    return None


def _run(request: Request, frames: int | None, rescue: Rescue) -> wa.Solution:
    machine = request.options("backend", "threads")
    if request.saved is not None:
        fixed = sorted(request.flags.keys() - _FLAGS_OF_A_SAVED_RUN)
        if fixed:
            raise InputError(f"A saved run goes on with its own {fixed[0]}; leave that flag out.")
        times = None
        if "time" in request.flags:
            times = _times(request, frames, start=request.saved.t[-1])
        elif request.saved.complete:
            return request.saved
        with watching(rescue.checkpoint):
            return wa.resume(request.saved, times, **machine)
    if "tolerance" in request.settings:
        return _run_to_tolerance(request, _times(request, frames), machine)
    if "budget" in request.flags:
        raise InputError("--budget limits the search of --tolerance; give that too.")
    with watching(rescue.checkpoint):
        return wa.solve(
            request.problem(), _times(request, frames), **request.run_options(), **_gauges(request)
        )


def _gauges(request: Request) -> dict[str, Any]:
    positions = request.several("gauges")
    return {"gauges": positions} if positions else {}


def _run_to_tolerance(request: Request, times: Any, machine: dict[str, Any]) -> wa.Solution:
    given = [name for name in CHOSEN_BY_TOLERANCE if name in request.settings]
    if given and given[0] in request.flags:
        raise InputError(f"--tolerance chooses the scheme and grid; leave out {spelled(given[0])}.")
    if given:
        warn_user(f"tolerance is set, so {', '.join(given)} will not be used.", stacklevel=1)
    problem, budget = request.problem(), request.options("budget")
    solution = wa.solve_to(problem, request.one("tolerance"), times, **budget, **machine)
    if not _gauges(request):
        return solution
    cells, scheme = cells_of(solution), solution.scheme
    gauged = wa.solve(problem, times, cells, scheme=scheme, **_gauges(request), **machine)
    if np.array_equal(gauged.final, solution.final):
        return replace(gauged, error=solution.error)
    return replace(gauged, error=wa.error_bound(problem, gauged.t[-1], gauged.final))


def _times(request: Request, default_frames: int | None, start: float = 0) -> Any:
    times = [limits.finite_number(time, "time") for time in request.several("time")] or None
    frames = request.settings.get("frames", default_frames)
    if frames is None:
        return times
    count = limits.whole_number(frames, "frames")
    limits.check_storage(count * _FEWEST_CELLS)
    asked = np.append(start, output_times(times, request.problem(), start))
    even = np.linspace(start, asked[-1], count + 1)
    # A frame that misses an output time only by round-off is that time.
    nearest = np.rint(np.interp(asked, even, np.arange(count + 1))).astype(int)
    is_same = np.isclose(even[nearest], asked, rtol=FORMULA_ROUND_OFF, atol=0)
    return np.union1d(asked, np.delete(even, nearest[is_same]))


def _outcome(
    solution: wa.Solution,
    request: Request,
    arguments: Namespace,
    targets: list[Target],
    seconds: float,
) -> Outcome:
    outcome = Outcome(solution)
    error = solution.error or _error_if_cheap(solution, seconds)
    outcome.extras["error"] = error
    outcome.notes += error_notes(solution, error, arguments, targets)
    if arguments.check:
        diagnosis = outcome.extras["diagnosis"] = wa.diagnose(solution)
        outcome.notes.append(diagnosis)
        outcome.passed = diagnosis.passed
    return request.annotated(outcome)


def _error_if_cheap(solution: wa.Solution, seconds: float) -> ErrorBound | None:
    try:
        with quietly():  # Its runs would repeat this one's.
            return quick_error(solution, seconds)
    except Exception as failure:  # The error was not asked for, and must not cost the outputs.
        warn_user(f"The error could not be estimated: {failure!r}.", stacklevel=1)
        return None


def _write(component: str | None, outcome: Outcome, target: Target) -> None:
    solution = outcome.result
    if target.flag == "spacetime":
        write_picture(partial(solution.plot_spacetime, component=component), target.path)
    elif target.flag == "gauges_output" and target.suffix in PICTURES:
        # Gauges record the components only, and --component may name a definition.
        gauged = component if component in solution.gauges.components else None
        write_picture(partial(solution.gauges.plot, component=gauged), target.path)
    elif target.flag == "gauges_output":
        write_text(solution.gauges.to_csv().rstrip(), target.path)
    elif target.suffix in PICTURES and is_on_plane(solution.problem):
        from weakasym.plots.maps import map_and_gauges

        write_picture(partial(map_and_gauges, solution, component), target.path)
    elif target.suffix in PICTURES:
        from weakasym.plots.solutions import overview

        write_picture(partial(overview, solution, outcome.extras["error"], component), target.path)
    elif target.is_film:
        solution.animate(component=component).save(target.path)
    elif target.suffix in (".npz", ".csv", ".nc"):
        solution.save(target.path)
    else:
        write_outcome(outcome, target)
