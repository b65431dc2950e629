"""A system's data and the states beyond its ends: whether they are admissible, and how fast."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.ends.base import End, EndFace
from weakasym.equations.laws.admissibility import find_fault_in_data, flow_in_a_void
from weakasym.equations.laws.system import SystemLaw
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, rational
from weakasym.stepping.checkpoint import Breakdown, Checkpoint
from weakasym.stepping.discretization import Discretization

_END_SAMPLES = 257
_SINK_CURE = "a sink of mass must take its momentum too, or the velocity grows without bound"


def check_data(law: SystemLaw, d: Discretization, is_well_inside: bool) -> None:
    """Refuse initial data, or states that are given at the ends, which are not admissible."""
    if not is_well_inside and (fault := find_fault_in_data(law, d.region, d.u0, d.x, 0.0)):
        place = f"In the initial data near x = {d.x[fault.number]:.6g}"
        raise InputError(f"{place}, {fault.cause}; {fault.cure}.")
    times = np.zeros(1) if d.is_autonomous else np.linspace(0, d.horizon, _END_SAMPLES)
    for end, x in zip(d.model.ends, d.model.domain, strict=True):
        if end.state and (
            fault := find_fault_in_data(law, d.region, end.values_at(times), x, times)
        ):
            place = f"At the end x = {x:.6g} and t = {times[fault.number]:.6g}"
            raise InputError(f"{place}, {fault.cause}; {fault.cure}.")


def first_jumps(law: SystemLaw, d: Discretization) -> list[tuple[Array, float]]:
    """Return the first states inside and beyond each end that is given values, with its place."""
    jumps = list(states_at_ends(law, d, d.u0, 0.0))
    for states, x in jumps:
        if fault := flow_in_a_void(law, states[:, 1:], x, 0.0):
            raise InputError(f"At the end x = {x:.6g}, {fault.cause}; {fault.cure}.")
    return [(states, x) for states, x in jumps if np.isfinite(states).all()]


def collapse(law: SystemLaw, d: Discretization, state: Checkpoint, dt: float) -> Breakdown:
    """Say where the wave is that has cut the step down to nothing."""
    cause, speeds = f"the step has collapsed to {dt:.3g}", law.fastest_among(state.u, d.x, state.t)
    for states, x in states_at_ends(law, d, state.u, state.t):
        if not law.fastest_among(states, x, state.t)[1] <= 2 * speeds.max():
            cure = "check that the waves which enter at that end can meet its condition"
            return Breakdown(state.t, x, cause, cure)
    sink_cure = _SINK_CURE if law.densities and law.has_forcing else None
    return Breakdown(state.t, float(d.x[np.argmax(speeds)]), cause, sink_cure)


def states_at_ends(
    law: SystemLaw, d: Discretization, u: Array, t: float
) -> Iterator[tuple[Array, float]]:
    """Yield the states inside and beyond each end that is given values, with its place."""
    for end, x, inward in zip(d.model.ends, d.model.domain, (1, -1), strict=True):
        if end.formulas:
            last = u[:, 0] if inward > 0 else u[:, -1]
            beyond = law.all_evaluated(_ghost(law, end, inward, d.epsilon), last, x, t)
            yield np.column_stack([last, beyond]), x


@lru_cache(maxsize=64)
def _ghost(law: SystemLaw, end: End, inward: int, epsilon: float) -> tuple[Expr, ...]:
    """Return the state beyond an end, as formulas in that of the last cell, on a level bed."""
    state = law.state
    face = EndFace(
        law.symbolic or law, inward, state, state, end.formulas, rational(epsilon), (), 0, {}
    )
    return tuple(end.ghost(face) or state)
