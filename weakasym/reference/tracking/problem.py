"""The problems that front tracking solves: u_t + H(u)_x = 0 on a ring or an interval."""

from dataclasses import dataclass

from weakasym.equations.data.initial import InitialData
from weakasym.equations.model import Model
from weakasym.formulas.nodes import Expr

# The direction of the outside, at the left end and at the right.
OUTWARD = (-1, 1)


class NotTracked(Exception):
    """Front tracking cannot solve this problem. The message says why."""


@dataclass(frozen=True, eq=False)
class ScalarProblem:
    """A flux H(u), its data and its ends. An end that is not closed or fed is an outflow end.

    Attributes
    ----------
    closed
        Whether the flux is 0 at the left end, and at the right.
    inflows
        The state beyond each end as a formula in t, or None.
    """

    flux: Expr
    initial: InitialData
    domain: tuple[float, float]
    periodic: bool
    closed: tuple[bool, ...] = (False, False)
    inflows: tuple[Expr | None, ...] = (None, None)

    @property
    def length(self) -> float:
        """The length of the domain."""
        return self.domain[1] - self.domain[0]

    @property
    def outflow_ends(self) -> list[int]:
        """The ends beyond which the state copies the one inside: 0 is the left, and 1 the right."""
        if self.periodic:
            return []
        return [end for end in (0, 1) if not self.closed[end] and self.inflows[end] is None]


def scalar_problem(model: Model) -> ScalarProblem:
    """Take a model apart for front tracking, or raise `NotTracked`."""
    if not model.law.is_plain:
        raise NotTracked("the law is not u_t + H(u)_x = 0 for one unknown")
    if not all(e.periodic or e.closed or e.state or e.copies_inside for e in model.ends):
        raise NotTracked("an end is not periodic, closed, an outflow or a given state")
    closed = tuple(end.closed for end in model.ends)
    inflows = tuple(end.state[0] if end.state else None for end in model.ends)
    flux = model.law.moving_fluxes[0] if any(closed) else model.law.fluxes[0]
    return ScalarProblem(flux, model.profiles[0], model.domain, model.periodic, closed, inflows)
