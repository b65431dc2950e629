"""Which entropies a model on a plane has, and where its inequality can be tested."""

from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.applicability import (
    check_applies,
    may_jump,
    not_applicable,
    of_scalar,
    sample_positions,
    sample_times,
    switches_in_time,
)
from weakasym.entropy.plane.entropies import PlaneEntropies
from weakasym.entropy.plane.kruzhkov import PlaneKruzhkov, on_line
from weakasym.entropy.plane.plan import SEARCHED_LINES, PlanePlan, stretches
from weakasym.entropy.plane.systems import PlaneSystemEntropies
from weakasym.entropy.tested_law import transport_formulas
from weakasym.equations.grid import Grid
from weakasym.equations.jumps.places import find_jumps, has_moving_switch
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.region import Region


def check_applies_on_plane(model: PlaneModel) -> None:
    """Refuse a model that has no entropy inequality to test."""
    if model.has_data != 1:
        raise not_applicable("its raster has cells without data, which are walls; fill or crop it")
    for line in model.lines:
        check_applies(line)
        middle = line.parameters["y"]
        if any(has_moving_switch(on_line(f, middle)) for f in transport_formulas(line.law)):
            raise not_applicable("its flux jumps at a place that moves")


def prepare_plane(
    model: PlaneModel, states: Array, domain: Any, span: tuple[float, float], cells: int, gap: float
) -> tuple[PlaneEntropies, PlanePlan]:
    """Choose the entropies and the tests, for a sample of the tested variables."""
    times: Array = sample_times(span)
    positions = tuple(map(sample_positions, model.lines, domain))
    box = tuple((float(row.min()), float(row.max())) for row in states)
    entropies: PlaneEntropies
    if model.law.has_components:
        entropies = PlaneSystemEntropies.of(model, states, times, stretches(domain))
    else:
        along_x, along_y = (of_scalar(model.lines[a], box[0], domain[a]) for a in (0, 1))
        entropies = PlaneKruzhkov((along_x, along_y), stretches(domain))
    regions = [Region(box, ends, span[1], False) for ends in domain]
    plan = PlanePlan(
        domain=domain,
        span=span,
        periodic=tuple(line.periodic for line in model.lines),
        cells=cells,
        gap=gap,
        speed=entropies.fastest_wave(times, positions),
        blind_spot=entropies.blind_spot(times, positions),
        jumps=np.vstack([_jumps(model, axis, regions) for axis in (0, 1)]),
        switches=np.union1d(*(switches_in_time(line, span) for line in model.lines)),
    )
    return entropies, plan


def _jumps(model: PlaneModel, axis: int, regions: list[Region]) -> Array:
    """Return the points (x, y) at which the lines along an axis meet a jump, or a point source."""
    line, region = model.lines[axis], regions[axis]
    sources = [point.position for own, point in model.points if own == axis]
    formulas, found = may_jump(line, region), set()
    for across in Grid(*regions[1 - axis].domain, SEARCHED_LINES, False).centres:
        jumps = (
            j.x for f in formulas for j in find_jumps(on_line(f, across), region, line.periodic)
        )
        found |= {(along, across) for along in (*sources, *jumps)}
    return np.reshape(sorted(found), (-1, 2))[:, [axis, 1 - axis]]
