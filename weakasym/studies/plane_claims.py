"""Which of the paper's claims apply to a run on a plane."""

from dataclasses import dataclass

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.first_region import data_region
from weakasym.stepping.marching import March
from weakasym.stepping.plane.discretization import PlaneDiscretization
from weakasym.studies.claims import euler_changes
from weakasym.tolerances import BALANCE_ROUND_OFF

_NO_VARIATION = "on a plane, no bound on the total variation follows"
_WAIVED = {
    "l1": "it needs the flow through the sides, which a run on a plane does not record",
    "variation": _NO_VARIATION,
    "harten": "Harten's lemma is for one dimension",
    "modulus_x": _NO_VARIATION,
    "modulus_t": _NO_VARIATION,
}


@dataclass(frozen=True, eq=False)
class PlaneClaims:
    """As `Claims`, but the `bounds` are on the unknown, and not on what it stores."""

    discretization: PlaneDiscretization
    component: int
    bounds: tuple[float, float]
    waived: dict[str, str]

    def bounded(self, u: Array) -> Array:
        """Return the values that the `bounds` are for, from a state [component, cell]."""
        return _unknowns(self.discretization, u)[self.component]

    def variation(self, u: Array) -> float:
        """Return NaN, since nothing is claimed of it."""
        return np.nan


def plane_claims_for(march: March) -> PlaneClaims:
    """Work out what applies to a run."""
    d = march.discretization
    assert isinstance(d, PlaneDiscretization)
    cores = {line.law.core.component if line.law.core else None for line in d.plane.lines}
    core = cores.pop() if len(cores) == 1 else None
    is_scalar = core is not None or len(d.u0) == 1
    component, bounds = core or 0, (-np.inf, np.inf)
    if is_scalar and not any(line.law.sources for line in d.plane.lines):
        bounds = _bounds(march, d, component)
    waived = {"maximum": "the state may leave its range"} if np.isinf(bounds).all() else {}
    return PlaneClaims(d, component, bounds, _WAIVED | waived)


def _unknowns(d: PlaneDiscretization, u: Array) -> Array:
    return d.plane.unknowns(u.reshape(-1, *d.shape))


def _bounds(march: March, d: PlaneDiscretization, component: int) -> tuple[float, float]:
    """Return the tightest of the known values that the unknown cannot pass."""
    start = _unknowns(d, d.u0)[component]
    data = [start.min(), start.max()]
    for line in d.axes:
        given = line.signals.state_ranges(d.horizon)
        if not line.signals.varies and any(end.state for end in line.model.ends):
            given = [np.array(data_region(line.model, d.u0, d.horizon).box)]
        data += [v for box in given for v in line.model.unknowns(box, line.x[:1])[component]]
    if not any(line.can_leave_range for line in d.plane.lines):
        return float(min(data)), float(max(data))
    # Closed sides and given flows create states, such as a jam.
    line = d.axes[0]
    created = line.model.unknowns(np.array(d.region.box), line.x[:1])[component]
    bounds = []
    for pick, outward in ((min, -1), (max, 1)):
        candidates = pick(data), pick([*data, *created])
        barriers = (v for v in candidates if _is_barrier(march, d, component, v, outward))
        bounds.append(float(next(barriers, outward * np.inf)))
    return bounds[0], bounds[1]


def _is_barrier(
    march: March, d: PlaneDiscretization, component: int, value: float, outward: int
) -> bool:
    """Tell whether a constant moves outward in no cell, at sampled times."""
    unknowns = _unknowns(d, d.u0).copy()
    size = max(abs(value), float(np.ptp(unknowns[component])))
    if not np.isfinite(size):
        return False
    unknowns[component] = value
    u = d.plane.stored(unknowns).reshape(d.u0.shape)
    stepped = (_unknowns(d, u + change)[component] for change in euler_changes(march, u))
    return all((outward * (new - value) <= BALANCE_ROUND_OFF * size).all() for new in stepped)
