"""Step control that follows the fastest wave of the current state.

Steps are taken in windows of equal length, so that the compiled loop runs many at a time. The
stencil reports the fastest wave at every step; a step with too large a Courant number is taken
again, shorter. Windows grow while the speed is steady.

Few runs need the fallback to first order, which doubles the cost of a step. So a one-step scheme
runs without it until a step is rejected for the lack of it, and keeps it from then on. Likewise the
sources are explicit until they prove stiff.
"""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.laws.admissibility import (
    Fault,
    find_any_fault,
    find_fault,
    is_well_inside,
)
from weakasym.equations.laws.system import SystemLaw
from weakasym.errors import InputError
from weakasym.kernels.runtime.layout import Checks
from weakasym.schemes.base import ratio_at
from weakasym.schemes.update.allowance import STIFF_GAIN, limiting_speed
from weakasym.short_cuts import ShortCut, is_on
from weakasym.stepping.checkpoint import Breakdown, Checkpoint, WaveWindow
from weakasym.stepping.control.base import (
    ANY_COURANT_NUMBER,
    MOST_STEPS,
    Outcome,
    Rejection,
    StepControl,
    StepPlan,
)
from weakasym.stepping.control.entering_waves import miscount
from weakasym.stepping.control.growth import unexplained_growth
from weakasym.stepping.control.system_data import check_data, collapse, first_jumps
from weakasym.stepping.discretization import Discretization, Mode
from weakasym.stepping.options import Options

_SHORTEST_WINDOW, _LONGEST_WINDOW, _WINDOW_GROWTH = 4, 256, 4
# The speed counts as steady if it changed by less than this factor over a window.
_STEADY = 1.05
# A jump sends out waves that are faster than either of its sides: 1.85 times, in Sod's tube.
_FIRST_WINDOW_MARGIN = 2.0
# How often to halve a step in which a stage was not admissible, before giving up.
_MOST_HALVINGS = 12
_MOST_FIRST_HALVINGS = 40
# After so many of them, Newton's method is taken to have failed, and the sources become explicit.
_NEWTON_HALVINGS = 8
# A step is taken again if its Courant number is above the aim by the headroom, or by the tolerance
# where the scheme's limit leaves less.
_HEADROOM, _TOLERANCE = 1 / 0.9, 1.02
_LARGEST_STATE = 1e100


class WaveControl(StepControl):
    """dt is a Courant number over the speed that the stencil last reported."""

    def __init__(self, discretization: Discretization, options: Options) -> None:
        super().__init__(discretization, options)
        d = discretization
        self._law, settings = cast(SystemLaw, d.model.law), d.settings(d.region)
        self._has_friction = settings.variant.implicit
        default, limit = options.ssp * settings.courant, options.ssp * settings.courant_limit
        self._limit = limit
        self._courant = min(options.cfl or default * d.scheme.step_factor(d.cells), limit)
        if options.cfl and options.cfl > limit:
            self.advice = (
                f"cfl = {options.cfl:g} is above this scheme's bound of {limit:.3g}, so the run "
                "uses that bound; ratio= forces a step."
            )
        self._fixed_step = options.fixed_step(d.epsilon)
        rejected_above = ANY_COURANT_NUMBER if self._fixed_step else self._largest_courant
        box = np.array([(-_LARGEST_STATE, _LARGEST_STATE)] * len(d.u0))
        self._checks = Checks(box, False, rejected_above)
        self._starts_well_inside = is_well_inside(self._law, d.u0, d.x, 0.0)
        check_data(self._law, d, self._starts_well_inside)
        if found := miscount(d, d.u0, 0.0):
            raise InputError(f"{found}. An end with none is 'outflow'.")

    @property
    def _largest_courant(self) -> float:
        return max(min(self._limit, self._courant * _HEADROOM), self._courant * _TOLERANCE)

    def _speed_of(self, u: Array, x: Array | float, t: float, implicit: bool) -> float:
        """Work out what the stencil would report for some states."""
        law = self._law
        speed = float(law.fastest_among(u, x, t).max())
        if self.options.is_implicit or not (law.sources or law.diffusion):
            return speed
        symbolic = law.symbolic or law
        formulas = symbolic.source_rates.resolved(implicit), symbolic.largest_diffusivity
        rate, diffusivity = law.all_evaluated(formulas, u, x, t).reshape(2, -1).max(axis=1)
        return float(limiting_speed(speed, rate, diffusivity, self.discretization.epsilon))

    def _is_stiff(self, u: Array, t: float) -> bool:
        """Tell whether implicit sources would allow far longer steps, and those are wanted."""
        d = self.discretization
        if not self.options.explicit or self._law.source_rates.damping == 0:
            return False
        explicit, implicit = (self._speed_of(u, d.x, t, i) for i in (False, True))
        if d.feeds_sawtooth((explicit - implicit) / d.epsilon):
            return True
        if 0 < self._fixed_step <= ratio_at(self._limit, explicit) * d.epsilon:
            return False
        return self._step_for(implicit) > STIFF_GAIN * self._step_for(explicit)

    @cached_property
    def _starts_implicit(self) -> bool:
        return self._has_friction or self._is_stiff(self.discretization.u0, 0.0)

    def _is_implicit(self, state: Checkpoint) -> bool:
        chosen = state.control.implicit_sources
        return self._starts_implicit if chosen is None else chosen or self._has_friction

    def _made_implicit(self, state: Checkpoint) -> Checkpoint | None:
        """Plan anew with implicit sources, if those have become stiff."""
        is_open = state.control.implicit_sources is None and not self._starts_implicit
        if not (is_open and self._is_stiff(state.u, state.t)):
            return None
        return self._restarted(state, implicit=True)

    def _restarted(self, state: Checkpoint, implicit: bool) -> Checkpoint:
        speed = self._speed_of(state.u, self.discretization.x, state.t, implicit)
        window = WaveWindow(speed, state.steps, state.steps + _SHORTEST_WINDOW)
        return self._replanned(state, window).remembering(implicit_sources=implicit)

    @cached_property
    def _first_jumps(self) -> list[tuple[Array, float]]:
        return first_jumps(self._law, self.discretization)

    @cached_property
    def _first_speed(self) -> float:
        d = self.discretization
        places: list[tuple[Array, Array | float]] = [(d.u0, d.x), *self._first_jumps]
        speeds = [self._speed_of(u, x, 0.0, self._starts_implicit) for u, x in places]
        return float(np.fmax.reduce(speeds))

    def _window(self, state: Checkpoint) -> WaveWindow:
        if state.control.window:
            return state.control.window
        speed = self._starting_speed if self.options.explicit else self._first_speed
        return WaveWindow(speed, 0, _SHORTEST_WINDOW)

    def _is_optimistic(self, state: Checkpoint) -> bool:
        return self._starts_optimistic and not state.control.needs_fallback

    @cached_property
    def _starting_speed(self) -> float:
        """The speed to choose the first steps for.

        Data may have no waves until they move, as a slack string that is struck. So the step is
        halved until it suits the waves that it would make. A fluid's waves include its velocity.
        """
        d, law, speed = self.discretization, self._law, _FIRST_WINDOW_MARGIN * self._first_speed
        if law.densities or d.cells < 2:
            return speed
        slopes = np.gradient([law.evaluated(f, d.u0, d.x, 0.0) for f in law.fluxes], axis=1)
        ratio = min(self._step_for(speed), d.horizon) / d.epsilon
        for _ in range(_MOST_FIRST_HALVINGS):
            made = law.fastest_among(d.u0 - ratio * slopes, d.x, 0.0)
            if ratio * made.max(initial=0, where=np.isfinite(made)) <= self._largest_courant:
                break
            ratio /= 2
            speed = self._courant / ratio
        return speed

    @cached_property
    def _starts_optimistic(self) -> bool:
        d, law = self.discretization, self._law
        # With a bed or friction the fallback costs most, so there every method tries without it.
        has_forces = (
            self.options.explicit
            and (law.products or law.carries_states or self._has_friction)
            and not law.tracers
        )
        if not ((d.one_step or has_forces) and d.scheme.has_fallback and law.positive):
            return False
        if not is_on(ShortCut.OPTIMISM):
            return False
        return self._starts_well_inside or law.all_evaluated(law.positive, d.u0, d.x, 0.0).min() > 0

    def _step_for(self, speed: float) -> float:
        d, ssp = self.discretization, self.options.ssp
        dt = d.resolving(ratio_at(self._courant, speed) * d.epsilon, ssp)
        if d.is_autonomous or not d.horizon:
            return dt
        # Slow waves allow long steps, but data that change with t must be resolved as ε → 0.
        return min(dt, 2 * ssp * d.horizon / d.cells)

    def plan(self, state: Checkpoint) -> StepPlan:
        window = self._window(state)
        mode = Mode(self._is_optimistic(state), self._is_implicit(state))
        if self._fixed_step:
            self._note_speed(self._first_speed)
            return StepPlan(self._fixed_step, self._first_speed, self._checks, MOST_STEPS, mode)
        most = max(window.stop - state.steps, 1)
        return StepPlan(self._step_for(window.speed), window.speed, self._checks, most, mode)

    def _note_speed(self, speed: float) -> None:
        """Warn if the user's own step is too long for a wave of this speed."""
        ratio = self._fixed_step / self.discretization.epsilon
        if ratio * speed > self._limit * (1 + 1e-9) and not self.instability:
            self.instability = (
                f"dt/ε = {ratio:.6g} is above the bound {self._limit / speed:.6g} for the wave "
                f"speed {speed:.6g}; the run may oscillate or blow up."
            )

    def accepted(self, state: Checkpoint, fastest: Array) -> Checkpoint:
        d = self.discretization
        # The stencil checks the state that a step starts from, so a last one is checked here.
        is_last = state.leg is None or state.leg.taken == state.leg.count
        window = self._window(state)
        if is_last and (self._law.conditions or not self._is_optimistic(state)):
            check = find_fault if self._law.spectrum.is_exact else find_any_fault
            self._stop_at(check(self._law, d.region, state.u, d.x, state.t), state.t)
        if is_last and (
            growth := unexplained_growth(self._law, d, [u for u, _ in self._first_jumps], state)
        ):
            raise growth
        speeds = fastest
        if not len(speeds):
            speeds = np.array([self._speed_of(state.u, d.x, state.t, self._is_implicit(state))])
        if self._fixed_step:
            self._note_speed(float(speeds.max()))
            return state
        speed = float(speeds[-1])
        is_steady = window.speed / _STEADY <= speed <= window.speed * _STEADY
        if state.steps < window.stop or (is_steady and not self.options.explicit):
            return state.remembering(window=window)
        if implicit := self._made_implicit(state):
            return implicit
        length = window.stop - window.start
        if speed <= window.speed * _STEADY:
            length = min(length * _WINDOW_GROWTH, _LONGEST_WINDOW)
        stop = state.steps + length
        return self._replanned(state, WaveWindow(speed, state.steps, stop))

    def rejected(self, state: Checkpoint, rejection: Rejection) -> Checkpoint:
        d, window = self.discretization, self._window(state)
        outcome, wrong, dt, fastest = rejection
        retry = replace(window, start=state.steps, stop=state.steps + _SHORTEST_WINDOW)
        if outcome is Outcome.TOO_LONG:
            return self._made_implicit(state) or self._replanned(
                state, replace(retry, speed=fastest)
            )
        self._stop_at(find_any_fault(self._law, d.region, state.u, d.x, state.t), state.t)
        if self._is_optimistic(state):
            return state.remembering(needs_fallback=True)
        is_out_of_halvings = self._fixed_step or window.halvings >= _NEWTON_HALVINGS
        if is_out_of_halvings and self._is_implicit(state) and not self._has_friction:
            return self._restarted(state, implicit=False)
        if not self._fixed_step and window.halvings < _MOST_HALVINGS:
            speed = 2 * self._courant * d.epsilon / dt
            return self._replanned(state, replace(retry, speed=speed, halvings=window.halvings + 1))
        is_wrong = ~(np.abs(wrong) <= _LARGEST_STATE).all(axis=0)
        if not is_wrong.any():
            self._stop_at(find_any_fault(self._law, d.region, wrong, d.x, state.t), state.t + dt)
        cell = int(np.argmax(is_wrong if is_wrong.any() else np.abs(wrong - state.u).max(axis=0)))
        before = ", ".join(f"{value:.6g}" for value in state.u[:, cell])
        cause = f"no step from the state {before} stays finite and admissible"
        raise Breakdown(state.t + dt, float(d.x[cell]), cause)

    def _replanned(self, state: Checkpoint, window: WaveWindow) -> Checkpoint:
        d = self.discretization
        try:
            limits.check_work((d.horizon - state.t) / self._step_for(window.speed), d.cells)
        except InputError:
            raise collapse(self._law, d, state, self._step_for(window.speed)) from None
        return replace(state, leg=None).remembering(window=window)

    def _stop_at(self, fault: Fault | None, t: float) -> None:
        if fault:
            raise Breakdown(t, float(self.discretization.x[fault.number]), fault.cause, fault.cure)
