"""March a state through time, as a sequence of checkpoints that a run can be continued from."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.region import Region
from weakasym.errors import InputError
from weakasym.kernels.kernel import Kernel
from weakasym.schemes.methods import Method
from weakasym.schemes.settings import Settings
from weakasym.schemes.weno import Weno5
from weakasym.stepping.discretization import Discretization, complaint
from weakasym.stepping.ode import sparsity
from weakasym.stepping.options import Options

# Operations between two checkpoints: a fraction of a second, so that Ctrl-C answers at once.
_OPERATIONS = {"numba": 2e10, "numpy": 2e8}
_MOST_STEPS = 20_000
_TRIAL_CELLS = 1000


@dataclass(frozen=True)
class Leg:
    """`count` equal steps from `start` to `stop`, of which `taken` are done."""

    start: float
    stop: float
    count: int
    taken: int = 0

    @property
    def dt(self) -> float:
        """The length of each step."""
        return (self.stop - self.start) / self.count


@dataclass(frozen=True)
class Checkpoint:
    """All that is needed to go on. `u` is [component, cell], and is never written to."""

    t: float
    u: Array
    region: Region
    leg: Leg | None = None
    steps: int = 0
    evaluations: int = 0
    longest_step: float = 0.0


class _Stepper(NamedTuple):
    """What every leg needs, for as long as the state stays in `region`."""

    region: Region
    longest: float
    kernel: Kernel
    constants: Array
    box: Array


class Breakdown(Exception):
    """The step after the last checkpoint went wrong."""

    def __init__(self, time: float, position: float, cause: str) -> None:
        self.time, self.position, self.cause = time, position, cause


class March:
    """One run's discretization and method. `complaint` is set once it leaves the proven region.

    Runs that must share one k are given one `region`.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        u0: Array,
        horizon: float,
        backend: str = "auto",
        threads: int = 1,
        region: Region | None = None,
    ) -> None:
        method = options.explicit
        self.options, self.threads = options, limits.whole_number(threads, "threads")
        d = self.discretization = Discretization(
            problem, options.scheme, u0, horizon, options.one_step
        )
        d.region = region or d.region
        self.complaint: str | None = None
        if isinstance(options.scheme, Weno5) and options.method in ("euler", "ssprk2"):
            self.complaint = f"weno5 is linearly unstable with {options.method}; use ssprk104."
        settings = d.settings(d.region)
        self._stepper: _Stepper | None = None
        self.expected_steps = horizon / self.step(settings)
        limits.check_work(self.expected_steps, d.cells)
        evaluations = self.expected_steps * (len(method.stages) if method else 6)
        d.backend = d.kernels(settings, method is not None).choose(backend, evaluations, d.cells)
        self.start = Checkpoint(0.0, u0, d.region)

    def step(self, settings: Settings) -> float:
        """Return the longest step to take with these settings."""
        d, options = self.discretization, self.options
        dt = options.dt or (options.ratio or 0) * d.epsilon or d.default_step(settings, options.ssp)
        limit = options.ssp * d.euler_step(settings, settings.limit)
        self.complaint = self.complaint or complaint(settings, dt, limit, d.epsilon)
        return dt

    def to(
        self, state: Checkpoint, target: float, stride: int = _MOST_STEPS
    ) -> Iterator[Checkpoint]:
        """Yield checkpoints at most `stride` steps apart, the last of them at `target`."""
        method = self.options.explicit
        for stop in [*self.discretization.switching_times(state.t, target), target]:
            while state.t < stop:
                if method:
                    state = self._explicit(state, float(stop), method, stride)
                    yield state
                else:
                    for reached in self._adaptive(state, float(stop), stride):
                        state = reached
                        yield state

    def _allowed(self, region: Region) -> Array:
        d = self.discretization
        sane = d.sane(d.region, stable=self.complaint is None)
        return np.clip(d.covered(region), sane[:, :1], sane[:, 1:]) if d.follows else sane

    def _prepared(self, region: Region) -> _Stepper:
        if self._stepper is None or self._stepper.region is not region:
            d = self.discretization
            settings = d.settings(region)
            longest = self.step(settings)
            bound = d.bind(settings, longest, steps=self.options.explicit is not None)
            self._stepper = _Stepper(region, longest, *bound, self._allowed(region))
        return self._stepper

    def _explicit(self, state: Checkpoint, stop: float, method: Method, stride: int) -> Checkpoint:
        d, leg, stages = self.discretization, state.leg, method.table
        _, longest, kernel, constants, box = self._prepared(state.region)
        if leg is None or leg.stop != stop:
            leg = Leg(state.t, stop, max(math.ceil((stop - state.t) / longest * (1 - 1e-12)), 1))
        dt, remaining = leg.dt, leg.count - leg.taken
        constants[0] = dt / d.epsilon
        cost = len(stages) * (d.cells + 1000) * (kernel.source.operations + len(d.grid.weights))
        count = min(remaining, stride, max(int(_OPERATIONS[d.backend] / cost), 24))
        times = np.zeros((1, len(stages)))
        if not d.is_autonomous:
            numbers = leg.taken + np.arange(count)[:, None] + stages[:, 0]
            times = stage_times(leg.start + numbers * dt, leg.start, stop)
        moments = d.moments(times)

        def advance(steps: int, watch: bool) -> tuple[Array, int]:
            return kernel.advance(
                state.u, steps, remaining, stages, moments, constants, box, watch, self.threads
            )

        u, good = advance(count, d.follows)
        if good < count:
            good = good if d.follows else advance(count, True)[1]
            if good == 0:
                wrong = advance(1, False)[0]
                return self._recover(state, wrong, state.t + dt, box)
            u = advance(good, False)[0]
        leg = Leg(leg.start, stop, leg.count, leg.taken + good)
        return Checkpoint(
            stop if good == remaining else leg.start + leg.taken * dt,
            u,
            state.region,
            leg,
            state.steps + good,
            state.evaluations + good * len(stages),
            max(state.longest_step, dt),
        )

    def _recover(self, state: Checkpoint, wrong: Array, time: float, box: Array) -> Checkpoint:
        """Widen the region to hold a rejected state, so that the step can be tried again."""
        d = self.discretization
        position = float(d.x[np.argmax(d.outside(wrong, box))])
        if not np.isfinite(wrong).all():
            raise Breakdown(time, position, "the state became NaN or infinite")
        if d.outside(wrong, d.sane(d.region, stable=self.complaint is None)).max() > 0:
            raise Breakdown(time, position, f"the state blew up to {np.abs(wrong).max():.3g}")
        try:
            region = self._widen(state.region, wrong, box, time - state.t)
            limits.check_work((d.horizon - state.t) / self.step(d.settings(region)), d.cells)
        except InputError as error:
            cause = f"the state grew beyond what can be followed ({str(error).rstrip('.')})"
            raise Breakdown(time, position, cause) from None
        return replace(state, region=region, leg=None)

    def _widen(self, region: Region, wrong: Array, box: Array, dt: float) -> Region:
        """Cover a rejected state in full if its step was short enough for that, else in part."""
        d, size = self.discretization, np.abs(box).max()
        near = np.clip(wrong, box[:, :1] - size, box[:, 1:] + size) if size else wrong
        if (near != wrong).any():
            with suppress(InputError):
                whole = d.covering(region, wrong)
                if d.default_step(d.settings(whole), self.options.ssp) >= dt * (1 - 1e-9):
                    return whole
        return d.covering(region, near)

    def _adaptive(self, state: Checkpoint, stop: float, stride: int) -> Iterator[Checkpoint]:
        """Run one of SciPy's solvers until `stop`, or until the region must be widened."""
        import scipy.integrate

        d, options, start, calls = self.discretization, self.options, state.t, state.evaluations
        _, longest, kernel, constants, box = self._prepared(state.region)

        def rhs(t: float, y: Array) -> Array:
            nonlocal calls
            calls += 1
            moment = d.moments(stage_times(np.array(t), start, stop))
            rates = d.rates(*kernel.fluxes(y.reshape(state.u.shape), moment, constants))
            if not np.isfinite(rates).all():
                position = float(d.x[np.argmin(np.isfinite(rates).all(axis=0))])
                raise Breakdown(t, position, "the right-hand side became NaN or infinite")
            return rates.ravel()

        size = float(np.abs(state.region.box).max()) or 1.0
        extra = {"rtol": options.rtol or 1e-6, "atol": options.atol or 1e-9 * size}
        if options.method in ("Radau", "BDF"):
            extra["jac_sparsity"] = sparsity(d)
        elif options.method == "LSODA":
            extra |= dict.fromkeys(("lband", "uband"), min(kernel.source.halo, d.cells - 1))
        kind = getattr(scipy.integrate, options.method_name, options.method)
        if isinstance(kind, str):
            raise InputError(f"The solver class {kind} was not stored, so this run cannot go on.")
        solver = kind(rhs, start, state.u.ravel().copy(), stop, max_step=longest, **extra)
        while solver.status == "running":
            with np.errstate(all="ignore"):
                message = solver.step()
            u = np.array(solver.y).reshape(state.u.shape)
            if solver.status == "failed":
                position = float(d.x[np.argmax(np.abs(u).max(axis=0))])
                raise Breakdown(solver.t, position, f"{options.method_name} gave up ({message})")
            if d.outside(u, box).max() > 0:
                yield state
                yield self._recover(replace(state, evaluations=calls), u, solver.t, box)
                return
            step = max(state.longest_step, solver.t - state.t)
            t = stop if solver.status == "finished" else float(solver.t)
            state = Checkpoint(t, u, state.region, None, state.steps + 1, calls, step)
            if t == stop or state.steps % min(stride, 16) == 0:
                yield state


def begin(
    problem: Problem, options: Options, horizon: float, cells: int, backend: str, threads: int = 1
) -> March:
    """Set up a run from the problem's initial data."""
    if cells > 100 * _TRIAL_CELLS:
        # A coarse grid gives the estimate, so that a hopeless run is refused before it allocates.
        u0 = model_of(problem).averages(_TRIAL_CELLS)
        d = Discretization(problem, options.scheme, u0, horizon, options.one_step)
        ratio = options.ratio or d.default_step(d.settings(d.region), options.ssp) / d.epsilon
        limits.check_work(horizon / (options.dt or ratio * d.epsilon * _TRIAL_CELLS / cells), cells)
    return March(problem, options, model_of(problem).averages(cells), horizon, backend, threads)


def stage_times(times: Array, start: float, stop: float) -> Array:
    """Keep stage times just inside a leg, on the right side of any jump at its ends."""
    nudge = min(16 * np.spacing(stop), (stop - start) / 2)
    return np.clip(times, start + nudge, stop - nudge)
