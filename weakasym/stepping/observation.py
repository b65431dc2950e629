"""Watch a run while it steps, keeping only the current state."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.problem import model_of
from weakasym.stepping.failures import explain
from weakasym.stepping.marching import Breakdown, Checkpoint, March, stage_times


def checkpoints(march: March, times: Iterable[float], stride: int) -> Iterator[Checkpoint]:
    """Yield the start, and then states at most `stride` steps apart, through all `times`."""
    state = march.start
    yield state
    try:
        for target in times:
            for reached in march.to(state, float(target), stride):
                if reached.t > state.t:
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
        self._ode = replace(march.discretization, one_step=False)

    def of_ode(self, state: Checkpoint, dt: float) -> Transfer:
        """Return the fluxes of the ε-ODE."""
        kernel, constants = self._ode.bind(self._ode.settings(state.region), dt)
        moment = self._ode.moments(np.array(state.t))
        return Transfer(*kernel.fluxes(state.u, moment, constants))

    def of_step(self, state: Checkpoint, dt: float) -> Transfer | None:
        """Return the mean fluxes over one step from `state`; None for SciPy's methods."""
        method, d = self._march.options.explicit, self._march.discretization
        if method is None:
            return None
        kernel, constants = d.bind(d.settings(state.region), dt)
        count, sources = len(state.u), len(model_of(d.problem).symbolic_law.sources)
        mean = kept = np.zeros((count + sources, d.cells + 1))
        for stage in method.stages:
            u = state.u + dt * d.rates(mean[:count], mean[count:, 1:])
            time = stage_times(np.array(state.t + stage.time * dt), state.t, state.t + dt)
            fluxes, made = kernel.fluxes(u, d.moments(time), constants)
            here = np.concatenate([fluxes, np.pad(made, ((0, 0), (1, 0)))])
            mean = mean + stage.weight * here
            mean = mean + stage.pull * (kept - mean)
            kept = kept + stage.keep * (mean - kept)
        return Transfer(mean[:count], mean[count:, 1:])
