"""The faces that the time loop treats by themselves: ends, jumps in x, and gauges."""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.balance.media import cell_means, face_values
from weakasym.equations.data.quadrature import formula_averages
from weakasym.equations.first_region import driver_range
from weakasym.equations.grid import Grid
from weakasym.equations.jumps.places import nudge
from weakasym.equations.jumps.rules import VISCOSITY
from weakasym.equations.jumps.steep_changes import stretches_by_face
from weakasym.equations.laws.base import with_values
from weakasym.equations.model import Model
from weakasym.equations.region import Region
from weakasym.equations.scalar.critical_states import critical_states, padded
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import X
from weakasym.kernels.runtime import layout
from weakasym.schemes.special_faces import (
    LEFT,
    RIGHT,
    FaceFormulas,
    FaceKind,
    critical_state,
    end_medium,
    end_rise,
    face_formulas,
    with_signals,
)

_MOST_STRETCHES = 64


class MarkedFaces(NamedTuple):
    """The faces' `formulas` (None if none is marked), their `table`, and what those read."""

    formulas: FaceFormulas | None
    table: Array
    constants: dict[sympy.Symbol, float]


_NO_FACES = MarkedFaces(None, np.empty((0, layout.FIRST_POSITION)), {})


def marked_faces(
    model: Model,
    grid: Grid,
    region: Region,
    logged: tuple[int, ...],
    diffusion_cuts: int,
    at_jumps: bool,
) -> MarkedFaces:
    """Describe the marked faces for the time loop.

    `logged` holds the numbers of some faces. Faces `at_jumps` are left out if that is false.
    """
    has_plain_ends = all(end.periodic or end.copies_inside for end in model.ends)
    if has_plain_ends and not logged and not (at_jumps and stretches_by_face(model, grid, region)):
        return _NO_FACES
    return _marked_faces(model, grid, region, logged, diffusion_cuts, at_jumps)


@lru_cache(maxsize=32)
def _marked_faces(
    model: Model,
    grid: Grid,
    region: Region,
    logged: tuple[int, ...],
    diffusion_cuts: int,
    at_jumps: bool,
) -> MarkedFaces:
    stretches, sides = dict(stretches_by_face(model, grid, region) if at_jumps else {}), {}
    gap = nudge(model.domain)
    for side, number, x in ((LEFT, 0, grid.low + gap), (RIGHT, grid.cells, grid.high - gap)):
        if not (model.ends[side].periodic or model.ends[side].copies_inside):
            sides[number] = side
            stretches.setdefault(number, (x,))
    stretches = {number: _filled(points) for number, points in stretches.items()}
    kinds = {n: FaceKind(sides.get(n), len(points)) for n, points in stretches.items()}
    distinct = tuple(sorted(set(kinds.values()), key=str))

    only_closed = all(
        kind.stretches == 1 and kind.side is not None and model.ends[kind.side].closed
        for kind in distinct
    )
    rule = model.jump_rule or VISCOSITY
    critical = () if only_closed else padded(critical_at(model, region, stretches.values(), rule))
    ends = with_signals(model.ends)
    formulas = face_formulas(
        model.symbolic_law, ends, distinct, len(critical), diffusion_cuts, rule
    )

    numbers = sorted({*stretches, *logged})
    table = np.zeros((len(numbers), layout.FIRST_POSITION + formulas.positions))
    entries = {number: entry for entry, number in enumerate(logged)}
    for row, number in zip(table, numbers, strict=True):
        row[layout.FACE_NUMBER], row[layout.FACE_LOG] = number, entries.get(number, -1)
        if number in stretches:
            index, points = distinct.index(kinds[number]), stretches[number]
            if formulas.fluxes[index]:
                row[layout.FACE_TASK] = layout.FIRST_FLUX_TASK + index
            row[layout.FIRST_POSITION :][: len(points)] = points
    constants = {critical_state(index): u for index, u in enumerate(critical)}
    for index, level in enumerate(model.symbolic_law.levels):
        level = with_values(level, model.values)
        rises = evaluate(level, {X: model.domain}) - formula_averages(level, X, grid.faces)[[0, -1]]
        constants |= {end_rise(side, index): float(rises[side]) for side in (LEFT, RIGHT)}
    for index, part in enumerate(
        (X, *model.symbolic_law.media) if model.law.carries_states else ()
    ):
        part = with_values(part, model.values)
        means = grid.centres if part == X else cell_means(part, grid)
        values = zip(means[[0, -1]], face_values(part, np.array(model.domain), grid), strict=True)
        for side, pair in enumerate(values):
            constants |= dict(zip(end_medium(side, index), map(float, pair), strict=True))
    return MarkedFaces(formulas, table, constants)


def _filled(points: tuple[float, ...]) -> tuple[float, ...]:
    """Repeat a narrow stretch, so that faces with many of them share a few formulas."""
    if len(points) > _MOST_STRETCHES:
        raise InputError(
            f"The flux jumps {len(points) - 1} times within one cell near x = {points[0]:.6g}; "
            "use more cells."
        )
    return points if len(points) <= 3 else (points[0], *padded(points[1:-1]), points[-1])


def critical_at(
    model: Model, region: Region, stretches: Collection[tuple[float, ...]], rule: str
) -> tuple[float, ...]:
    """Return the critical states that the faces between these stretches need."""
    if model.driver is None:
        return ()
    sides = {(x, x) for points in stretches for x in points}
    sides |= {(points[0], points[-1]) for points in stretches}
    states = driver_range(model.driver, region)
    flux, pairs = model.driver.flux, tuple(sorted(sides))
    if rule == VISCOSITY:
        return critical_states(flux, states, pairs, region)
    # Each stretch has a jam of its own, and its capacity may lie beyond another's.
    own = (critical_states(flux, states, (pair,), region) for pair in pairs if pair[0] == pair[1])
    return tuple(sorted({state for found in own for state in found}))
