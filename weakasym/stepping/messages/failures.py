"""Tell the user that a run left the proven region, or broke down."""

from collections.abc import Iterable

from weakasym.errors import BreakdownError, StabilityWarning
from weakasym.stepping.checkpoint import Breakdown
from weakasym.stepping.discretization import Discretization
from weakasym.stepping.marching import March
from weakasym.stepping.plane.discretization import PlaneDiscretization
from weakasym.warning import warn_user

# How far the stages of one step can carry an undefined ghost.
_CELLS_IN_A_STEP = 32
_SIDES = ("left", "right"), ("bottom", "top")


def warn(messages: Iterable[str | None], stacklevel: int = 3) -> bool:
    """Give the first message, if there is one, as a warning; return whether there was."""
    message = next(filter(None, messages), None)
    if message:
        warn_user(message, StabilityWarning, stacklevel=stacklevel)
    return message is not None


def explain(breakdown: Breakdown, march: March, solution: object) -> BreakdownError:
    """Turn a breakdown into the user's error, with a cure."""
    cure = "check that the flux and the source are defined, and the solution bounded, up to then"
    if march.instability:
        cure = f"{march.instability.split(';')[0]}, so use the default k, step and method"
    elif march.options.method == "lagrangian-eulerian" and not breakdown.cure:
        cure = "use a smaller ratio, or method='euler', which is proven"
    elif breakdown.cure:
        cure = breakdown.cure
    elif side := _relation_beside(breakdown, march):
        cure = f"check that the waves which enter at the {side} end can meet its condition"
    return breakdown_error(breakdown, march.discretization, cure, solution)


def _relation_beside(breakdown: Breakdown, march: March) -> str | None:
    """Name the end near a breakdown whose ghost is found by iteration, and so may not exist."""
    d = march.discretization
    lines = d.axes if isinstance(d, PlaneDiscretization) else [d]
    for line, place, sides in zip(lines, d.place_of(breakdown.position), _SIDES, strict=False):
        for side, end, x in zip(sides, line.model.ends, line.model.domain, strict=True):
            if end.is_iterated and abs(place - x) < _CELLS_IN_A_STEP * line.epsilon:
                return side
    return None


def breakdown_error(
    breakdown: Breakdown, d: Discretization, cure: str, solution: object
) -> BreakdownError:
    """Build the user's error."""
    place = d.place_of(breakdown.position)
    near = ", ".join(f"{name} = {value:.6g}" for name, value in zip("xy", place, strict=False))
    error = BreakdownError(
        f"The run broke down at t = {breakdown.time:.6g}, near {near}: {breakdown.cause}; {cure}."
    )
    error.time, error.position, error.solution = (
        breakdown.time,
        place if place[1:] else place[0],
        solution,
    )
    return error
