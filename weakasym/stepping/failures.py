"""Tell the user that a run left the proven region, or broke down."""

import warnings
from collections.abc import Iterable

from weakasym.errors import BreakdownError, StabilityWarning
from weakasym.stepping.marching import Breakdown, March
from weakasym.stepping.solution import Solution


def warn(complaints: Iterable[str | None], stacklevel: int = 3) -> bool:
    """Give the first complaint, if there is one, as a warning; return whether there was."""
    message = next(filter(None, complaints), None)
    if message:
        warnings.warn(message, StabilityWarning, stacklevel=stacklevel)
    return message is not None


def explain(breakdown: Breakdown, march: March, solution: Solution | None) -> BreakdownError:
    """Turn a breakdown into the user's error, with a cure."""
    cure = "check that the flux and the source are defined, and the solution bounded, up to then"
    if march.complaint:
        cure = f"{march.complaint.split(';')[0]}, so use the default k, step and method"
    elif march.options.method == "lagrangian-eulerian":
        cure = "use a smaller ratio, or method='euler', which is proven"
    error = BreakdownError(
        f"The run broke down at t = {breakdown.time:.6g}, near x = {breakdown.position:.6g}: "
        f"{breakdown.cause}; {cure}."
    )
    error.time, error.position, error.solution = breakdown.time, breakdown.position, solution
    return error
