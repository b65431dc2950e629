"""The weak form of the entropy inequality, on any solver's output for a plane."""

from collections.abc import Iterable, Sized
from typing import Any, NamedTuple

import numpy as np

from weakasym.arrays import Array, finite_array
from weakasym.entropy.foreign import check_output, check_snapshots, measure, shared_interval
from weakasym.entropy.plane.applicability import check_applies_on_plane, prepare_plane
from weakasym.entropy.plane.cells import PlaneCells
from weakasym.entropy.plane.report import PlaneEntropyReport
from weakasym.entropy.report import EntropyReport, build_report
from weakasym.entropy.tested_law import from_unknowns
from weakasym.equations.plane.model import PlaneModel
from weakasym.errors import InputError


class _Output(NamedTuple):
    """The cell edges along each axis, the times, and the tested [time, component, x, y]."""

    edges: tuple[Array, Array]
    t: Array
    states: Array


def judge_plane_outputs(model: PlaneModel, data: Any) -> EntropyReport:
    """Report on a sequence of (x, y, t, u) or ((x, y), t, u), from one or more grids."""
    check_applies_on_plane(model)
    outputs = [_read(model, *run) for run in _runs(data)]
    outputs.sort(key=lambda output: sorted(output.states.shape[2:]))
    finest = outputs[-1]
    entropies, plan = prepare_plane(
        model,
        finest.states.swapaxes(0, 1).reshape(finest.states.shape[1], -1),
        tuple(shared_interval([output.edges[axis] for output in outputs]) for axis in (0, 1)),
        shared_interval([output.t for output in outputs]),
        min(finest.states.shape[2:]),
        np.diff(finest.t).max(),
    )
    found = [measure(entropies, plan, PlaneCells(o.edges, plan), o.t, o.states) for o in outputs]
    endings = [None] * len(found)
    return build_report("stored output", entropies, plan, found, endings, kind=PlaneEntropyReport)


def _runs(data: Any) -> list[tuple[Any, ...]]:
    def spread(run: Any) -> tuple[Any, ...]:
        if not isinstance(run, tuple | list):
            return ()
        has_pair = len(run) == 3 and isinstance(run[0], Sized) and len(run[0]) == 2
        return (*run[0], *run[1:]) if has_pair else tuple(run)

    runs = list(map(spread, data)) if isinstance(data, Iterable) else []
    if not runs or any(len(run) != 4 for run in runs):
        raise InputError("On a plane, data must be a list with one (x, y, t, u) for each grid.")
    return runs


def _read(model: PlaneModel, *run: Any) -> _Output:
    x, y, t, u = map(finite_array, run, "xytu")
    components = len(model.law.state)
    states = u[:, None] if u.ndim == 3 else u
    if (
        (x.ndim, y.ndim, t.ndim, states.ndim) != (1, 1, 1, 4)
        or states.shape[:2] != (len(t), components)
        or not {len(x) - states.shape[2], len(y) - states.shape[3]} <= {0, 1}
        or not u.size
    ):
        axes = "time, x, y" if components == 1 else f"time, {components} components, x, y"
        raise InputError(
            f"u must be u[{axes}], but its shape is {u.shape} for t of shape {t.shape}, x of shape "
            f"{x.shape} and y of shape {y.shape}."
        )
    if (np.diff(y) <= 0).any():
        raise InputError("y must increase; reverse it, and the last axis of u.")
    edges = check_output(x, t, states[..., 0]).edges, check_output(y, t, states[..., 0, :]).edges
    check_snapshots(t)
    return _Output(edges, t, from_unknowns(model, states))
