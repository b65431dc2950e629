"""Run a command."""

import sys
from argparse import Namespace

from weakasym.cli.commands import studies
from weakasym.cli.commands.bounds import bounds
from weakasym.cli.commands.error import error
from weakasym.cli.commands.examples import examples
from weakasym.cli.commands.solve import solve
from weakasym.cli.output import Outcome, Target, deliver, protect_inputs, read_targets
from weakasym.cli.request import Request, read_request
from weakasym.cli.streams import tell
from weakasym.errors import InputError, Interrupted
from weakasym.progress import showing_progress

# The commands whose result is one report.
_REPORTS = {
    "error": error,
    "compare": studies.compare,
    "bounds": bounds,
    "entropy": studies.entropy,
    "converge": studies.converge,
}


def run(arguments: Namespace) -> bool:
    """Run a command, and return whether its checks passed."""
    targets = read_targets(arguments)
    with showing_progress(sys.stderr.isatty()):
        request = read_request(arguments)
        # Only a saved run may be written over, by its own continuation.
        goes_on = arguments.command == "solve" and request.saved is not None
        guarded = [target for target in targets if not (goes_on and target.suffix == ".npz")]
        protect_inputs(guarded, request.inputs)
        if arguments.command == "solve":
            return solve(request, arguments, targets)
        if arguments.command == "examples":
            return examples(request, arguments, targets)
        return _report(request, arguments, targets)


def _report(request: Request, arguments: Namespace, targets: list[Target]) -> bool:
    try:
        outcome = _REPORTS[arguments.command](request, arguments)
    except Interrupted as stop:
        if stop.result is not None:
            _deliver_finished_runs(stop.result, request, arguments, targets)
        raise
    deliver(request.annotated(outcome), arguments, targets)
    return outcome.passed


def _deliver_finished_runs(
    result: object, request: Request, arguments: Namespace, targets: list[Target]
) -> None:
    note = "The study was stopped; these are the runs that had finished."
    outcome = Outcome(result, extras={"interrupted": True}, notes=[note])
    try:
        deliver(request.annotated(outcome), arguments, targets)
    except InputError as failure:
        tell(f"error: {failure}")
