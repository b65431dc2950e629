"""The problems that front tracking solves: u_t + H(u)_x = 0 on a ring or an interval."""

from dataclasses import dataclass, replace

import numpy as np

from weakasym.equations.data.initial import InitialData
from weakasym.equations.first_region import first_region
from weakasym.equations.model import DEFAULT_CELLS, Model
from weakasym.equations.scalar.critical_states import critical_states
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
    flows
        The flow into the domain that each end asks for, as a formula in t, or None.
    critical
        With such an end: the emptiest state, those at which the flux turns, and the fullest.
    """

    flux: Expr
    initial: InitialData
    domain: tuple[float, float]
    periodic: bool
    closed: tuple[bool, ...] = (False, False)
    inflows: tuple[Expr | None, ...] = (None, None)
    flows: tuple[Expr | None, ...] = (None, None)
    critical: tuple[float, ...] = ()

    @property
    def length(self) -> float:
        """The length of the domain."""
        return self.domain[1] - self.domain[0]

    @property
    def outflow_ends(self) -> list[int]:
        """The ends beyond which the state copies the one inside: 0 is the left, and 1 the right."""
        if self.periodic:
            return []
        is_fed = [(self.inflows[end], self.flows[end]) != (None, None) for end in (0, 1)]
        return [end for end in (0, 1) if not self.closed[end] and not is_fed[end]]


def scalar_problem(model: Model, t: float) -> ScalarProblem:
    """Take a model apart for front tracking up to the time `t`, or raise `NotTracked`."""
    law, ends = model.law, model.ends
    if not law.is_plain:
        raise NotTracked("the law is not u_t + H(u)_x = 0 for one unknown")
    if not all(e.periodic or e.closed or e.state or e.flow or e.copies_inside for e in ends):
        raise NotTracked("an end is not periodic, closed, an outflow, a Flow or a given state")
    closed = tuple(end.closed for end in ends)
    inflows = tuple(end.state[0] if end.state else None for end in ends)
    flux = law.moving_fluxes[0] if any(closed) else law.fluxes[0]
    problem = ScalarProblem(flux, model.profiles[0], model.domain, model.periodic, closed, inflows)
    if not any(end.flow for end in ends):
        return problem
    left_out = law.fluxes[0] - flux
    flows = tuple(
        -outward * (end.flow[0] - left_out) if end.flow else None
        for end, outward in zip(ends, OUTWARD, strict=True)
    )
    return replace(problem, flows=flows, critical=_critical(model, t))


def _critical(model: Model, t: float) -> tuple[float, ...]:
    """Find the critical states as a run does."""
    region = first_region(model, model.averages(model.given_cells or DEFAULT_CELLS), t, np.empty(0))
    x = model.domain[0]
    return critical_states(model.law.moving_fluxes[0], region.box[0], ((x, x),), region)
