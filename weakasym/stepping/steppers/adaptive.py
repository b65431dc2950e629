"""Steps of one of SciPy's solvers, or of any other `OdeSolver`, on the ε-ODE."""

import threading
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.ends.base import StepTimes
from weakasym.errors import InputError
from weakasym.kernels.runtime.kernel import Kernel, Transfer
from weakasym.kernels.runtime.layout import TIME
from weakasym.stepping.checkpoint import Breakdown, Checkpoint
from weakasym.stepping.control.base import Outcome, Rejection, StepControl
from weakasym.stepping.control.region import distance_outside
from weakasym.stepping.discretization import Discretization
from weakasym.stepping.gauges import Recorder
from weakasym.stepping.options import SCIPY_METHODS
from weakasym.stepping.steppers.jacobian import band, sparsity
from weakasym.stepping.steppers.rkl2 import Rkl2, StageRates
from weakasym.stepping.steppers.schedule import inside

DEFAULT_RTOL = 1e-6
# The default atol, as a share of the size of the data.
_DEFAULT_ATOL = 1e-9
# Steps between two checkpoints.
_STRIDE = 16
# SciPy's LSODA is not re-entrant: in older versions a solver's state is in Fortran's global memory.
_LSODA_LOCK = threading.RLock()


class AdaptiveStepper:
    """Runs an ODE solver. The mass through each logged face is a further unknown of the ODE."""

    def __init__(self, control: StepControl, recorder: Recorder) -> None:
        self._control, self._recorder = control, recorder
        self._discretization, self._options = control.discretization, control.options

    def advance(self, state: Checkpoint, stops: Array, stride: int) -> Iterator[Checkpoint]:
        """Run until the first of `stops`, or until the step control changes its plan."""
        with _LSODA_LOCK if _is_lsoda(self._options.method) else nullcontext():
            yield from self._steps(state, stops, stride)

    def _steps(self, state: Checkpoint, stops: Array, stride: int) -> Iterator[Checkpoint]:
        d, control, faces = self._discretization, self._control, list(self._recorder.faces)
        plan, kernel = control.plan(state), d.bind(state.region)
        start, stop, calls = state.t, float(stops[0]), state.evaluations
        size, shape = state.u.size, state.u.shape

        def rates(inputs: Array, y: Array) -> Array:
            nonlocal calls
            calls += 1
            fluxes, _, in_cells = finite_transfer(d, kernel, y[:size].reshape(shape), inputs)
            return np.append(in_cells, fluxes[:, faces].T)

        def rhs(t: float, y: Array) -> Array:
            return rates(d.inputs_at(float(inside(np.array(t), start, stop)), plan.longest), y)

        def rates_in(step: StepTimes) -> StageRates:
            (inputs,) = d.stage_inputs(step, np.ones(len(step.weights)))
            return lambda stage, y: rates(inputs[stage], y)

        y0 = np.append(state.u, np.zeros(len(faces) * len(state.u)))
        solver: Any
        if self._options.method == "rkl2":
            settings = d.settings(state.region)
            euler = d.euler_step(settings, settings.ratio)
            solver = Rkl2(rates_in, start, y0, stop, max_step=plan.longest, euler_step=euler)
        else:
            solver = self._solver(state, rhs, y0, stop, plan.longest)
        while solver.status == "running":
            passed = np.array(solver.y[size:])
            with np.errstate(all="ignore"):
                message = solver.step()
            u, dt = np.array(solver.y[:size]).reshape(shape), float(solver.t) - state.t
            if solver.status == "failed":
                position = float(d.x[np.argmax(np.abs(u).max(axis=0))])
                cause = f"{self._options.method_name} gave up ({message})"
                raise Breakdown(solver.t, position, cause)
            if distance_outside(u, plan.checks.box).max() > 0:
                yield state
                rejection = Rejection(Outcome.OUT_OF_RANGE, u, dt)
                yield control.rejected(replace(state, evaluations=calls), rejection)
                return
            times = np.array([state.t, stop if solver.status == "finished" else solver.t])
            state = replace(
                state,
                t=float(times[1]),
                u=u,
                leg=None,
                steps=state.steps + 1,
                evaluations=calls,
                longest_step=max(state.longest_step, dt),
                courant=max(state.courant, plan.fastest * dt / d.epsilon),
            )
            if faces:
                moved = (solver.y[size:] - passed).reshape(1, len(faces), -1)
                states = self._recorder.logged_states(u)[None]
                state = self._recorder.add(state, times, moved, states, state.t == stops[-1])
            if state.t == stop or state.steps % min(stride, _STRIDE) == 0:
                state = control.accepted(state, np.empty(0))
                yield state
                if control.plan(state).longest != plan.longest:
                    return

    def _solver(self, state: Checkpoint, rhs: Any, y0: Array, stop: float, longest: float) -> Any:
        import scipy.integrate

        d, options, method = self._discretization, self._options, self._options.method
        size = float(np.abs(state.region.box).max()) or 1.0
        atol: Any = options.atol or _DEFAULT_ATOL * size
        if len(y0) > state.u.size:
            # The totals at the gauges follow from the state, and must not steer the steps.
            atol = np.where(np.arange(len(y0)) < state.u.size, atol, 1e100)
        extra = {"rtol": options.rtol or DEFAULT_RTOL, "atol": atol}
        if method in ("Radau", "BDF"):
            extra["jac_sparsity"] = sparsity(d, self._recorder.faces)
        elif method == "LSODA" and (bands := band(d)):
            extra["lband"], extra["uband"] = bands
        elif method == "LSODA":
            limits.check_storage(len(y0) ** 2)
        if method in SCIPY_METHODS:
            method = getattr(scipy.integrate, method)
        elif isinstance(method, str):
            raise InputError(f"The solver class {method} was not stored, so this run cannot go on.")
        return method(rhs, state.t, y0, stop, max_step=longest, **extra)


def _is_lsoda(method: Any) -> bool:
    names = [kind.__name__ for kind in method.__mro__] if isinstance(method, type) else [method]
    return "LSODA" in names


def finite_transfer(d: Discretization, kernel: Kernel, u: Array, inputs: Array) -> Transfer:
    """Evaluate the ε-ODE at a solver's trial state, or raise `Breakdown` where it is not finite."""
    transfer = kernel.evaluate(d.tamed(u, inputs[TIME]), inputs)
    if not np.isfinite(transfer.result).all():
        position = float(d.x[np.argmin(np.isfinite(transfer.result).all(axis=0))])
        raise Breakdown(inputs[TIME], position, "the right-hand side is not finite")
    return transfer
