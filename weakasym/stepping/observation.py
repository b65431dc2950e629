"""Watch a run while it steps, keeping only the current state."""

from collections import deque
from collections.abc import Generator, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.ends.base import StepTimes
from weakasym.progress import progress_bar
from weakasym.stepping.checkpoint import Breakdown, Checkpoint
from weakasym.stepping.marching import March
from weakasym.stepping.messages.failures import explain
from weakasym.stepping.steppers.schedule import inside

_ROUND_OFF = 1e-14


def checkpoints(
    march: March, times: Iterable[float], stride: int
) -> Generator[Checkpoint, None, None]:
    """Yield the start, and then states at most `stride` steps apart, through all `times`."""
    state = march.start
    yield state
    d = march.discretization
    try:
        with progress_bar(f"{d.cells} cells", d.horizon) as show:
            for target in times:
                for reached in march.to(state, float(target), stride):
                    if reached.t > state.t:
                        show(reached.t)
                        yield reached
                    state = reached
    except Breakdown as breakdown:
        raise explain(breakdown, march, None) from None


def final_state(march: March) -> Checkpoint:
    """Run to the horizon."""
    return deque(checkpoints(march, [march.discretization.horizon], stride=10**9), maxlen=1)[0]


class Transfer(NamedTuple):
    """Fluxes at the n + 1 faces, and sources in the cells, for each component."""

    fluxes: Array
    sources: Array


class Probe:
    """Evaluates a run's numerical fluxes at its checkpoints."""

    def __init__(self, march: March) -> None:
        self._march = march
        self._ode = replace(march.discretization, one_step=False, logged=())
        self._stepping = replace(march.discretization, logged=())

    def of_ode(self, state: Checkpoint, dt: float) -> Transfer:
        """Return the fluxes of the ε-ODE."""
        kernel = self._ode.bind(state.region)
        return Transfer(*kernel.fluxes(state.u, self._ode.inputs_at(state.t, dt)))

    def of_step(self, state: Checkpoint, dt: float) -> Transfer | None:
        """Return the mean fluxes over one step from `state`; None for an `OdeSolver`."""
        method, d = self._march.options.explicit, self._stepping
        if method is None:
            return None
        kernel = d.bind(state.region)
        stages = inside(state.t + dt * method.times[None], state.t, state.t + dt)
        times = StepTimes(np.array([state.t]), np.array([dt]), stages, method.weights)
        u = saved = state.u
        fluxes, sources = [], []
        for stage, inputs in zip(
            method.stages, d.stage_inputs(times, method.lengths)[0], strict=True
        ):
            transfer = Transfer(*kernel.fluxes(u, inputs))
            fluxes.append(transfer.fluxes)
            sources.append(transfer.sources)
            u = self._on_floor(u + stage.length * dt * d.rates(*transfer), u)
            u = u + stage.toward_saved * (saved - u)
            saved = saved + stage.toward_current * (u - saved)
        return Transfer(*(np.tensordot(method.weights, parts, 1) for parts in (fluxes, sources)))

    def _on_floor(self, new: Array, old: Array) -> Array:
        """Land on the floor exactly, as the kernel does; a limiter can tell 0 from round-off."""
        law = self._stepping.model.law
        for index in range(len(new)):
            if (floor := law.floor(index)) is not None:
                is_near = np.abs(new[index] - float(floor)) <= _ROUND_OFF * np.abs(old[index]).max()
                new[index, is_near] = float(floor)
        return new
