"""Which of the paper's claims apply to a run, and with which bounds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from weakasym.arrays import Array, total_variation
from weakasym.equations.ends.base import End
from weakasym.equations.first_region import data_region, first_region
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import CONV, U
from weakasym.stepping.discretization import Discretization
from weakasym.stepping.marching import March
from weakasym.stepping.observation import Probe
from weakasym.tolerances import BALANCE_ROUND_OFF

_STATE_SAMPLES, _TIME_SAMPLES = 257, 33


@dataclass(frozen=True, eq=False)
class Claims:
    """What can be claimed of the component that obeys a scalar law.

    Attributes
    ----------
    flux
        Its flux as the schemes use it, if that depends on the component alone.
    bounds
        The states that it cannot pass; infinite on a side that has none.
    outside
        The constant states beyond the two ends, which count in the variation: each is an array
        of one, or empty if the end copies its last cell.
    speed
        A bound N on ‖u_t‖₁ / TV(u).
    waived
        For each check that does not apply, the reason.
    """

    component: int
    flux: Expr | None
    periodic: bool
    bounds: tuple[float, float]
    outside: tuple[Array, Array]
    speed: float
    waived: dict[str, str]

    def bounded(self, u: Array) -> Array:
        """Return the values that the `bounds` are for, from a state [component, cell]."""
        return u[self.component]

    def variation(self, u: Array) -> Array:
        """Return the total variation along the last axis, with the jumps to the states outside."""
        left, right = (np.broadcast_to(end, (*u.shape[:-1], len(end))) for end in self.outside)
        return total_variation(np.concatenate([left, u, right], axis=-1), self.periodic)


def claims_for(march: March, mean_step: float) -> Claims:
    """Work out what applies to a run."""
    d, scheme = march.discretization, march.options.scheme
    law, core = d.model.law, d.model.law.core
    component = core.component if core else 0
    flux = law.driver.flux if core and law.driver else None
    bounds = _bounds(march, component)
    left, right = (
        _outside(end, inward, component, flux, bounds)
        for end, inward in zip(d.model.ends, (1, -1), strict=True)
    )

    waived = {}
    if law.no_flow_speed is None:
        waived["l1"] = "the flux is not the state times a speed"
    elif law.rest_flux != 0:
        waived["l1"] = "H(0) is not 0, and can act as a source"
    if np.isinf(bounds).all():
        waived["maximum"] = "the state may leave its range"
    on_variation = ("variation", "modulus_x", "modulus_t")
    if flux is None:
        waived |= dict.fromkeys((*on_variation, "harten"), "the flux is not H(u) for a scalar u")
    elif law.sources:
        waived |= dict.fromkeys((*on_variation, "harten"), "there is a source")
    elif left is None or right is None:
        waived |= dict.fromkeys(on_variation, "an end does not hold one state")
    if not scheme.has_e_flux:
        waived.setdefault("harten", "the scheme's flux is not written in that form")

    settings = d.settings(d.region)
    speed = d.epsilon / d.euler_step(settings, settings.ratio)
    if scheme.viscosity_depends_on_step and mean_step > 0:
        speed = 2 * d.epsilon * march.options.ssp / mean_step
    outside = (np.empty(0), np.empty(0)) if left is None or right is None else (left, right)
    return Claims(component, flux, d.model.periodic, bounds, outside, speed, waived)


def _bounds(march: March, component: int) -> tuple[float, float]:
    """Return the tightest of the known states that the component cannot pass."""
    d = march.discretization
    model, law = d.model, d.model.law
    data = data_region(model, d.u0, d.horizon).box[component]
    if not model.can_leave_range:
        return data
    is_scalar = law.core is not None or law.scalar_flux is not None
    if law.sources or CONV in law.flux_context or not is_scalar:
        return -np.inf, np.inf
    # Closed ends, given flows and bottlenecks create states, such as a jam.
    created = first_region(replace(model, value_range=None), d.u0, d.horizon, d.weights)
    bounds = []
    for side, outward in enumerate((-1, 1)):
        candidates = data[side], created.box[component][side]
        barriers = (state for state in candidates if _is_barrier(march, component, state, outward))
        bounds.append(next(barriers, outward * np.inf))
    return bounds[0], bounds[1]


def _is_barrier(march: March, component: int, state: float, outward: int) -> bool:
    """Tell whether a constant state moves outward in no cell, at sampled times.

    By the comparison principle, no solution that starts inside it can then pass it.
    """
    d = march.discretization
    u = d.u0.copy()
    u[component] = state
    size = max(abs(state), float(np.ptp(d.region.box[component])))
    moves = (outward * change[component] for change in euler_changes(march, u))
    return all((move <= BALANCE_ROUND_OFF * size).all() for move in moves)


def euler_changes(march: March, u: Array) -> Iterator[Array]:
    """Yield what an Euler step adds to a state, at sampled times of the run."""
    probe, dt = Probe(march), march.longest_step(march.start)
    for t in _sampled_times(march.discretization):
        yield dt * probe.of_ode(replace(march.start, t=float(t), u=u), dt).result


def _sampled_times(d: Discretization) -> Array:
    """Return some times of a run, with one between each two switches of its formulas."""
    if d.is_autonomous:
        return np.zeros(1)
    switches = np.union1d(np.linspace(0, d.horizon, _TIME_SAMPLES), d.landing_times(0, d.horizon))
    return (switches[1:] + switches[:-1]) / 2


def _outside(
    end: End, inward: int, component: int, flux: Expr | None, bounds: tuple[float, float]
) -> Array | None:
    """Return the constant state that an end stands for, or None if there is no such state."""
    if end.periodic or end.copies_inside:
        return np.empty(0)
    if end.state is not None:
        formula = end.state[component]
        return None if formula.free_symbols else np.array([evaluate(formula, {})])
    if not end.closed or flux is None or np.isinf(bounds).any():
        return None
    # A closed end is a jam if all the states flow towards it, and empty if they all flow away.
    inflows = inward * evaluate(flux, {U: np.linspace(*bounds, _STATE_SAMPLES)})
    zero = BALANCE_ROUND_OFF * np.abs(inflows).max()
    if inflows.max() <= zero and abs(inflows[-1]) <= zero:
        return np.array([bounds[1]])
    if inflows.min() >= -zero and abs(inflows[0]) <= zero:
        return np.array([bounds[0]])
    return None
