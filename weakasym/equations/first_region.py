"""The region of states with which a run starts."""

from dataclasses import replace

from weakasym.arrays import Array
from weakasym.equations.ends.signals import signal_range
from weakasym.equations.jumps.places import Jump, find_jumps, switches
from weakasym.equations.laws.base import Driver
from weakasym.equations.model import Model
from weakasym.equations.region import REACH, Region, merged
from weakasym.equations.scalar.critical_states import critical_states
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import X


def data_region(model: Model, u0: Array, horizon: float) -> Region:
    """Cover the initial data, and the states that are given at the ends."""
    box = []
    for index, row in enumerate(u0):
        values = [float(row.min()), float(row.max())]
        for end in model.ends:
            if end.state:
                values += signal_range(end.state[index], horizon, "inflow")
        box.append((min(values), max(values)))
    return Region(tuple(box), model.domain, horizon, any(end.closed for end in model.ends))


def first_region(model: Model, u0: Array, horizon: float, weights: Array) -> Region:
    """Cover the data, and the states that the ends and bottlenecks are bound to create."""
    law, data = model.law, data_region(model, u0, horizon)
    if model.value_range:
        for index in range(len(u0)):
            data = data.including(index, model.value_range)
    if weights.size:
        data = replace(data, negative_weight=round(-float(weights[weights < 0].sum()), 9))
    region = data
    for end, inward in zip(model.ends, (1, -1), strict=True):
        created = end.created_states(law, data, inward)
        if created is not data:
            region = merged(region, created)
    if jumps := jumps_of(model, region):
        return _with_queues(model, region, jumps)
    region = law.likely_states(region)
    pinned = any(end.state for end in model.ends)
    if X in law.flux_context:
        pinned |= any(flux.has(Call) or switches(flux, region).size for flux in law.fluxes)
    return replace(region, pinned=True) if pinned else region


def jumps_of(model: Model, region: Region) -> tuple[Jump, ...]:
    """Return the jumps in x that get an exact flux."""
    if X not in model.law.flux_context or model.driver is None:
        return ()
    return find_jumps(model.driver.flux, region, model.periodic)


def driver_range(driver: Driver, region: Region) -> tuple[float, float]:
    """Return the values that the driver takes on a region."""
    terms = [
        sorted(float(weight) * end for end in ends)
        for weight, ends in zip(driver.weights, region.box, strict=True)
    ]
    return sum(low for low, _ in terms), sum(high for _, high in terms)


def _with_queues(model: Model, region: Region, jumps: tuple[Jump, ...]) -> Region:
    """Add the empty and the jammed state, which a bottleneck creates on its two sides."""
    if model.law.scalar_flux is None or model.driver is None:
        return region
    points = {point for jump in jumps for point in jump.points}
    sides = tuple((x, x) for x in sorted(points))
    critical = critical_states(model.driver.flux, region.box[0], sides, region)
    reach = REACH * max(map(abs, region.box[0]))
    return region.including(0, [end for end in (critical[0], critical[-1]) if abs(end) <= reach])
