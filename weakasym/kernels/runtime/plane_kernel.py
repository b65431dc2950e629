"""Steps on a plane, from the steps along its two axes.

A Runge–Kutta stage is a mean of an Euler step along each axis. A one-step form is split: it goes
along x and y, and in the next step along y and x (Strang, 1968). Two sweeps along one axis then
follow each other, and are taken while a line is in cache.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from weakasym.arrays import Array
from weakasym.kernels.runtime.kernel import Advance, Transfer, aligned_zeros
from weakasym.kernels.runtime.layout import (
    LANES,
    LOG_STATE,
    STEP_RATIO,
    TOWARD_CURRENT,
    TOWARD_SAVED,
    Checks,
    Mixing,
    Planes,
    Records,
    Schedule,
)
from weakasym.kernels.runtime.line_sweeper import LineSweeper
from weakasym.kernels.runtime.loop import FLUSH_PERIOD

_ALONE = Mixing()
# On fewer cells, threads take longer to meet than to work.
_FEWEST_CELLS_FOR_THREADS = 2**14


@dataclass(eq=False)
class PlaneKernel:
    """Has the methods of a `Kernel`. States are [component, cell], with y running fastest.

    `logged` holds the numbers of the cells whose state is noted after each step.
    """

    axes: tuple[LineSweeper, LineSweeper]
    is_split: bool
    epsilon: float
    logged: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        along_x, along_y = self.axes
        self.source = along_x.source
        self._shape = -1, along_y.data.lines, along_x.data.lines

    def evaluate(self, u: Array, inputs: Array) -> Transfer:
        """Return the rates of change. An Euler step with those of a split step is that step."""
        state = np.ascontiguousarray(u).reshape(self._shape)
        first, second = np.empty((2, *state.shape))
        along_x, along_y = self.axes
        own = [axis.inputs(inputs[None]) for axis in self.axes]
        along_x.sweep(own[0], Planes(state, first, first, first), _ALONE)
        if self.is_split:
            state = state + inputs[STEP_RATIO] * self.epsilon * first
        along_y.sweep(own[1], Planes(state, second, second, second), _ALONE)
        first += second
        return Transfer(np.broadcast_to(0.0, u.shape), u[:0], first.reshape(u.shape))

    def advance(self, u: Array, schedule: Schedule, checks: Checks, threads: int = 1) -> Advance:
        """Take the steps of a schedule from `u`, which is left alone; see `Kernel.advance`."""
        is_shared = threads > 1 and u.shape[1] >= _FEWEST_CELLS_FOR_THREADS
        with ThreadPoolExecutor(threads - 1) if is_shared else nullcontext() as pool:
            run = _Run(
                self, u.reshape(self._shape), schedule, checks, (pool, threads) if pool else None
            )
            good = run.split() if self.is_split else run.unsplit()
        return Advance(run.result().reshape(u.shape), good, run.records)


class _Run:
    """One batch of steps."""

    def __init__(
        self,
        kernel: PlaneKernel,
        old: Array,
        schedule: Schedule,
        checks: Checks,
        threads: tuple[Executor, int] | None,
    ) -> None:
        self.axes, self.logged, self.threads = kernel.axes, list(kernel.logged), threads
        self.state, self._width = old, old.shape[2]
        # With an odd number of cache lines to a row, a column is spread over all sets of the cache.
        self.new = aligned_zeros((*old.shape[:2], LANES * (math.ceil(self._width / LANES) | 1)))
        self.schedule, self.checks = schedule, checks
        log = np.zeros((schedule.steps if self.logged else 0, len(self.logged), len(old), 2))
        self.records = Records(np.zeros(schedule.steps if kernel.axes[0].reports_speed else 0), log)
        self._fixed_inputs: dict[tuple[int, int, int], Array] = {}

    def result(self) -> Array:
        """Return the state that was reached."""
        return np.ascontiguousarray(self.new[..., : self._width])

    def split(self) -> int:
        """Take the steps along one axis after the other, and return how many were good."""
        steps, is_begun = self.schedule.steps, False
        for step in range(steps):
            first = (self.schedule.steps_before + step) % 2
            if not is_begun and self._sweep(first, [step], False) == 0:
                return self._completed(step, 1 - first)
            # The next step begins along the axis along which this one ends.
            is_begun = step + 1 < steps and not self.logged
            taken = [step, step + 1] if is_begun else [step]
            if (good := self._sweep(1 - first, taken, True)) < len(taken):
                return step + good
            self._log(step)
        return steps

    def _completed(self, step: int, axis: int) -> int:
        """Finish a step that is bad already, since step control looks at what it led to.

        If the second sweep comes back into the box, control must see the state between the two.
        """
        between = self.new.copy() if self.checks.every_step else None
        if self._sweep(axis, [step], True) and between is not None:
            self.new = between
        return step

    def unsplit(self) -> int:
        """Take each stage as a mean of two Euler steps, and return how many steps were good."""
        stages, share = self.schedule.stages, self.axes[0].data.share
        other = aligned_zeros(self.new.shape)
        saved = aligned_zeros(other.shape) if len(stages) > 1 else other
        for step in range(self.schedule.steps):
            is_good = True
            for index, stage in enumerate(stages):
                saves, is_last = index == 0 and len(stages) > 1, index == len(stages) - 1
                mixing = Mixing(share, saves, stage[TOWARD_SAVED], stage[TOWARD_CURRENT])
                planes = Planes(self.state, other, other, saved)
                self._run(0, [step], index, planes, _ALONE, None)
                box = self._box(step) if is_last else None
                planes, self.state = planes._replace(target=self.new), self.new
                is_good = bool(self._run(1, [step], index, planes, mixing, box, is_last))
            if not is_good:
                return step
            self._log(step)
        return self.schedule.steps

    def _sweep(self, axis: int, steps: list[int], ends: bool) -> int:
        planes, self.state = Planes(self.state, self.new, self.new, self.new), self.new
        return self._run(axis, steps, 0, planes, _ALONE, self._box(steps[0]), ends)

    def _box(self, step: int) -> Array | None:
        is_checked = self.checks.every_step or step == self.schedule.steps - 1
        return self.checks.box if is_checked else None

    def _run(
        self,
        axis: int,
        steps: list[int],
        stage: int,
        planes: Planes,
        mixing: Mixing,
        box: Array | None,
        ends_step: bool = False,
    ) -> int:
        """Sweep once for each of some steps, of which the first may end; count the good ones."""
        schedule, fastest = self.schedule, self.records.fastest
        is_output = schedule.ends_at_output and steps[0] == schedule.steps - 1
        is_due = is_output or (schedule.steps_before + steps[0] + 1) % FLUSH_PERIOD == 0
        inputs, flushed = self._inputs(axis, steps, stage), 0 if ends_step and is_due else -1
        good, speeds = self.axes[axis].sweep(inputs, planes, mixing, box, flushed, self.threads)
        for index, step in enumerate(steps if len(fastest) else ()):
            fastest[step] = max(fastest[step], speeds[index])
            ratio = schedule.inputs[min(step, len(schedule.inputs) - 1), 0, STEP_RATIO]
            if float(ratio) * float(fastest[step]) > self.checks.courant_limit:
                return min(good, index)
        return good

    def _inputs(self, axis: int, steps: list[int], stage: int) -> Array:
        given, key = self.schedule.inputs, (axis, len(steps), stage)
        if len(given) > 1:
            return self.axes[axis].inputs(given[steps, stage])
        if key not in self._fixed_inputs:
            self._fixed_inputs[key] = self.axes[axis].inputs(given[[0] * len(steps), stage])
        return self._fixed_inputs[key]

    def _log(self, step: int) -> None:
        if self.logged:
            cells = self.new[:, *np.divmod(self.logged, self._width)]
            self.records.log[step, ..., LOG_STATE] = cells.T
