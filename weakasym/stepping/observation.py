"""Watch a run while it steps, keeping only the current state."""

from collections import deque
from collections.abc import Generator, Iterable
from dataclasses import replace

import numpy as np

from weakasym.equations.ends.base import StepTimes
from weakasym.kernels.printing.source import Output
from weakasym.kernels.runtime.kernel import Transfer
from weakasym.progress import progress_bar
from weakasym.stepping.checkpoint import Breakdown, Checkpoint
from weakasym.stepping.marching import March
from weakasym.stepping.messages.failures import explain
from weakasym.stepping.steppers.schedule import inside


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


class Probe:
    """Evaluates a run's numerical fluxes at its checkpoints."""

    def __init__(self, march: March) -> None:
        self._march = march
        self._ode = replace(march.discretization, one_step=False, logged=())
        self._stepping = replace(march.discretization, logged=())

    def of_ode(self, state: Checkpoint, dt: float) -> Transfer:
        """Return the fluxes, the sources and the rates of the ε-ODE."""
        kernel = self._ode.bind(state.region)
        return kernel.evaluate(state.u, self._ode.inputs_at(state.t, dt))

    def of_step(self, state: Checkpoint, dt: float) -> Transfer | None:
        """Return a step's mean fluxes and sources, and its new state; None for an `OdeSolver`."""
        method, d = self._march.options.explicit, self._stepping
        if method is None:
            return None
        kernel = d.bind(state.region, Output.STAGE, self._march.control.plan(state).mode)
        stages = inside(state.t + dt * method.times[None], state.t, state.t + dt)
        times = StepTimes(np.array([state.t]), np.array([dt]), stages, method.weights)
        u = saved = state.u
        transfers = []
        for stage, inputs in zip(
            method.stages, d.stage_inputs(times, method.lengths)[0], strict=True
        ):
            transfers.append(kernel.evaluate(u, inputs))
            u, saved = stage.blended(transfers[-1].result, saved)
        fluxes, sources, _ = zip(*transfers, strict=True)
        return Transfer(
            np.tensordot(method.weights, fluxes, 1), np.tensordot(method.weights, sources, 1), u
        )
