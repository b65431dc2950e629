"""Run a scheme on several grids of a plane, and check its entropy inequality."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.advice import Circumstances
from weakasym.entropy.applicability import extremes
from weakasym.entropy.entropies import Entropies
from weakasym.entropy.plane.applicability import check_applies_on_plane, prepare_plane
from weakasym.entropy.plane.cells import PlaneCells
from weakasym.entropy.plane.plan import PlanePlan
from weakasym.entropy.plane.report import PlaneEntropyReport
from weakasym.entropy.report import EntropyReport, build_report
from weakasym.entropy.tested_law import from_stored
from weakasym.entropy.weak_form import Measurement, WeakForm
from weakasym.equations.plane.grid import Shape, read_shape
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.problem import Problem, plane_model_of
from weakasym.reference.norms import read_grids
from weakasym.stepping.batches import run_all
from weakasym.stepping.marching import begin
from weakasym.stepping.messages.failures import warn
from weakasym.stepping.observation import checkpoints
from weakasym.stepping.options import Options

PLANE_GRIDS = (32, 64, 128)
# The cells that the fastest wave may cross between two snapshots.
_TRAVEL = 1.5
# Snapshots multiply with the cells, so that the error of the rule in t falls with ε.
_CELLS_PER_SNAPSHOT = 3


def verify_on_plane(
    problem: Problem,
    options: Options,
    t: float,
    cells: Any,
    backend: str,
    executor: Executor | None,
) -> EntropyReport:
    """Do the work of `verify_entropy`."""
    model, shapes = plane_model_of(problem), read_grids(cells, read_shape)
    check_applies_on_plane(model)
    trial = begin(problem, options, t, shapes[0], backend)
    met, steps = [], 0
    for state in checkpoints(trial, [t], stride=4):
        steps = state.steps
        met.append(extremes(_tested(model, state.u, shapes[0]).reshape(len(state.u), -1)))
    law = model.law
    if not (trial.discretization.follows or law.carries_states or law.has_components):
        # Finer cells average less of the data's extremes away.
        finest = begin(problem, options, t, shapes[-1], "numpy")
        met.append(np.array(finest.start.region.box))
    count = min(shapes[-1])
    gap = t / min(steps * count / min(shapes[0]), count / _CELLS_PER_SNAPSHOT)
    entropies, plan = prepare_plane(model, np.hstack(met), model.domain, (0.0, t), count, gap)
    examine = partial(_examine, problem, options, entropies, plan, backend)
    batch = run_all(examine, shapes, executor)
    done = [batch.results[index] for index in sorted(batch.results)]
    measurements, instabilities = zip(*done, strict=True)
    warn(instabilities)
    failures = {min(shapes[index]): message for index, message in batch.failures.items()}
    report = build_report(
        f"{options.scheme}, {options.method_name}, to t = {t:g}",
        entropies,
        plan,
        measurements,
        [None] * len(done),
        runs=Circumstances.of(trial, failures, instabilities),
        kind=PlaneEntropyReport,
    )
    return batch.deliver(report)


def _tested(model: PlaneModel, u: Array, shape: Shape) -> Array:
    return from_stored(model, u.reshape(-1, *shape))


def _examine(
    problem: Problem,
    options: Options,
    entropies: Entropies,
    plan: PlanePlan,
    backend: str,
    shape: Shape,
) -> tuple[Measurement, str | None]:
    model, t = plane_model_of(problem), plan.span[1]
    march, grid = begin(problem, options, t, shape, backend), model.grid(shape)
    form = WeakForm(entropies, plan, PlaneCells((grid.x.faces, grid.y.faces), plan))
    crossed = plan.speed * t / plan.length * min(shape)
    snapshots = max(crossed / _TRAVEL, min(shape) / _CELLS_PER_SNAPSHOT)
    for state in checkpoints(march, [t], max(math.floor(march.expected_steps / snapshots), 1)):
        form.add(state.t, _tested(model, state.u, shape))
    return form.result(), march.instability
