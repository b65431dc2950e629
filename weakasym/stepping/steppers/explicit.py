"""Fixed steps of an explicit method, taken in batches by the time loop."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.ends.base import StepTimes
from weakasym.equations.region import Region
from weakasym.kernels.printing.source import Output
from weakasym.kernels.runtime.kernel import Advance, Kernel
from weakasym.kernels.runtime.layout import (
    FIRST_SIGNAL,
    LOG_FLUX,
    LOG_STATE,
    STEP_RATIO,
    Checks,
    Schedule,
)
from weakasym.schemes.methods import Method
from weakasym.stepping.checkpoint import Checkpoint
from weakasym.stepping.control.base import Outcome, Rejection, StepControl
from weakasym.stepping.discretization import Mode
from weakasym.stepping.gauges import Recorder
from weakasym.stepping.steppers.schedule import Batch, plan_batch

# Operations between two checkpoints: a fraction of a second, so that Ctrl-C answers at once.
_OPERATIONS = {"numba": 2e10, "numpy": 2e8}
# A call of the stencil costs as much as this many cells.
_CALL_CELLS = 1000
# Fewer steps than this in a batch would not pay for copying the state.
_FEWEST_STEPS = 24
_MOST_LOG_ENTRIES = 2**20
_START, _END = np.zeros(1), np.ones(1)


class ExplicitStepper:
    """Runs a Runge–Kutta or one-step method."""

    def __init__(
        self, control: StepControl, recorder: Recorder, method: Method, threads: int
    ) -> None:
        self._control, self._recorder, self._method = control, recorder, method
        self._discretization, self._threads = control.discretization, threads
        self._bound: tuple[Region, Mode, Kernel] | None = None

    def advance(self, state: Checkpoint, stops: Array, stride: int) -> Iterator[Checkpoint]:
        """Take one batch of steps toward the last of `stops`, landing on each."""
        plan = self._control.plan(state)
        kernel = self._kernel(state.region, plan.mode)
        most = min(stride, plan.most, self._affordable_steps(kernel))
        batch = plan_batch(state, stops, plan.longest, most)
        inputs = self._inputs(batch)

        def run(steps: int, checks: Checks) -> Advance:
            is_output = batch.leg_after(steps).time == stops[-1]
            schedule = Schedule(self._method.table, inputs, steps, state.steps, bool(is_output))
            return kernel.advance(state.u, schedule, checks, self._threads)

        tried, result = batch.count, run(batch.count, plan.checks)
        # A bad step spoils the state, so the steps before it are taken again.
        while tried > max(result.good, 1):
            tried = max(result.good, 1)
            result = run(tried, plan.checks._replace(every_step=True))
        good, speeds = result.good, result.records.fastest
        if good == 0:
            yield self._control.rejected(
                state, self._rejection(result, batch.first.dt, plan.checks)
            )
            return

        leg, longest = batch.leg_after(good), batch.longest_of(good)
        fastest = (len(speeds) and float(speeds.max())) or plan.fastest
        reached = replace(
            state,
            t=leg.time,
            u=result.u,
            leg=leg,
            steps=state.steps + good,
            evaluations=state.evaluations + good * len(self._method.stages),
            longest_step=max(state.longest_step, longest),
            courant=max(state.courant, fastest * longest / self._discretization.epsilon),
        )
        if self._recorder.faces:
            times, log = np.append(state.t, batch.times(_END)[:good]), result.records.log
            moved = log[..., LOG_FLUX] * batch.lengths[:good, None, None]
            is_output = reached.t == stops[-1]
            reached = self._recorder.add(reached, times, moved, log[..., LOG_STATE], is_output)
        yield self._control.accepted(reached, speeds)

    def _rejection(self, result: Advance, dt: float, checks: Checks) -> Rejection:
        fastest, outcome = float(result.records.fastest.max(initial=0)), Outcome.OUT_OF_RANGE
        if fastest == math.inf:
            outcome = Outcome.NOT_ADMISSIBLE
        elif fastest * dt / self._discretization.epsilon > checks.courant_limit:
            outcome = Outcome.TOO_LONG
        return Rejection(outcome, result.u, dt, fastest)

    def _kernel(self, region: Region, mode: Mode) -> Kernel:
        if self._bound is None or self._bound[0] is not region or self._bound[1] != mode:
            self._bound = region, mode, self._discretization.bind(region, Output.STEP, mode)
        return self._bound[2]

    def _affordable_steps(self, kernel: Kernel) -> int:
        d = self._discretization
        per_cell = len(self._method.stages) * (kernel.source.operations + len(d.weights))
        steps = int(_OPERATIONS[d.backend.name] / (per_cell * (d.cells + _CALL_CELLS)))
        return max(min(steps, _MOST_LOG_ENTRIES // (len(d.logged) or 1)), _FEWEST_STEPS)

    def _inputs(self, batch: Batch) -> Array:
        d, method = self._discretization, self._method
        if d.is_autonomous:
            inputs = self._unit_inputs.copy()
            inputs[..., STEP_RATIO:FIRST_SIGNAL] *= batch.first.dt / d.epsilon
            return inputs
        starts, stages = batch.times(_START)[:, 0], batch.stage_times(method.times)
        times = StepTimes(starts, batch.lengths, stages, method.weights)
        return d.stage_inputs(times, method.lengths)

    @cached_property
    def _unit_inputs(self) -> Array:
        """The inputs of a step with dt/ε = 1, where nothing depends on t."""
        d, method = self._discretization, self._method
        stages = np.zeros((1, len(method.stages)))
        times = StepTimes(_START, np.array([d.epsilon]), stages, method.weights)
        return d.stage_inputs(times, method.lengths)
