"""March a state through time, as a sequence of checkpoints that a run can be continued from."""

from collections.abc import Iterator
from typing import Any

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.first_region import data_region, jumps_of
from weakasym.equations.model import Model
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.problem import Problem, any_model_of
from weakasym.equations.region import Region
from weakasym.stepping.checkpoint import Checkpoint
from weakasym.stepping.control.base import MOST_STEPS
from weakasym.stepping.controls import control_for, discretize
from weakasym.stepping.gauges import Recorder
from weakasym.stepping.options import Options
from weakasym.stepping.plane.gauges import PointRecorder
from weakasym.stepping.steppers.adaptive import AdaptiveStepper
from weakasym.stepping.steppers.explicit import ExplicitStepper

_TRIAL_CELLS = 1000
_SHORTER = 4
# About this many evaluations go into one step of SciPy's methods.
_ADAPTIVE_STAGES = 6


class March:
    """One run's discretization, step control and time stepper.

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
        self.options, method = options, options.explicit
        threads = limits.whole_number(threads, "threads")
        recorder = _recorder(any_model_of(problem), options, u0, horizon)
        d = self.discretization = discretize(
            problem, options.scheme, u0, horizon, options.one_step, logged=recorder.faces
        )
        d.region = region or d.region
        self.control = control_for(d, options)
        self.start = Checkpoint(0.0, d.u0, d.region, gauges=recorder.first_log(d.u0))
        self.expected_steps = horizon / self.longest_step(self.start)
        limits.check_work(self.expected_steps, d.cells)
        self._backend = backend
        self._choose_backend(self.start)
        self._stepper = (
            ExplicitStepper(self.control, recorder, method, threads)
            if method
            else AdaptiveStepper(self.control, recorder)
        )

    def _choose_backend(self, state: Checkpoint) -> None:
        """Weigh compiling against the work of a whole run with the steps of this checkpoint."""
        d, method, plan = self.discretization, self.options.explicit, self.control.plan(state)
        steps = d.horizon / plan.longest + len(d.landing_times(0.0, d.horizon)) - 1
        evaluations = steps * (len(method.stages) if method else _ADAPTIVE_STAGES)
        output, self._chosen_for = self.options.output, (state.region, plan.longest)
        d.backend = d.choose_backend(self._backend, evaluations, state.region, output, plan.mode)

    @property
    def instability(self) -> str | None:
        """How the run has left the settings that are known to be stable, if it has."""
        return self.control.instability

    def longest_step(self, state: Checkpoint) -> float:
        """Return the longest step that the run would take from a checkpoint."""
        return self.control.plan(state).longest

    def to(
        self, state: Checkpoint, target: float, stride: int = MOST_STEPS
    ) -> Iterator[Checkpoint]:
        """Yield checkpoints at most `stride` steps apart, the last of them at `target`."""
        stops = self.discretization.landing_times(state.t, target)
        while state.t < target:
            # With a wider region or faster waves the steps are shorter, so compiling may pay now.
            region, longest = self._chosen_for
            if state.region is not region or _SHORTER * self.longest_step(state) < longest:
                self._choose_backend(state)
            ahead = stops[stops.searchsorted(state.t, side="right") :]
            for reached in self._stepper.advance(state, ahead, stride):
                state = reached
                yield state


def _recorder(model: Model | PlaneModel, options: Options, u0: Array, horizon: float) -> Recorder:
    if isinstance(model, PlaneModel):
        return PointRecorder(model.grid((u0.shape[1], u0.shape[2])), options.gauges)
    jumps = jumps_of(model, data_region(model, u0, horizon)) if options.gauges else ()
    return Recorder(model, model.grid(u0.shape[1]), options.gauges, jumps)


def begin(
    problem: Problem, options: Options, horizon: float, cells: Any, backend: str, threads: int = 1
) -> March:
    """Set up a run from the problem's initial data. On a plane, `cells` is a pair."""
    model = any_model_of(problem)
    if isinstance(model, Model) and cells > 100 * _TRIAL_CELLS:
        # A coarse grid gives the estimate, so that a hopeless run is refused before it allocates.
        trial = March(problem, options, model.averages(_TRIAL_CELLS), horizon, "numpy")
        refinement = 1 if options.dt else cells / _TRIAL_CELLS
        limits.check_work(trial.expected_steps * refinement, cells)
    return March(problem, options, model.averages(cells), horizon, backend, threads)
