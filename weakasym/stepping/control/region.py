"""Step control from bounds on a region of states, which is widened if the state leaves it."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.region import Region, merged, widened
from weakasym.errors import InputError
from weakasym.kernels.runtime.layout import Checks
from weakasym.schemes.base import Settings, ratio_at
from weakasym.schemes.update.allowance import STIFF_GAIN
from weakasym.stepping.checkpoint import Breakdown, Checkpoint, ControlState
from weakasym.stepping.control.base import (
    ANY_COURANT_NUMBER,
    Outcome,
    Rejection,
    StepControl,
    StepPlan,
)
from weakasym.stepping.discretization import Discretization, Mode
from weakasym.stepping.options import Options
from weakasym.tolerances import STATE_ROUND_OFF

# A state this many times the size of the data has blown up, where it should not grow and where
# it may.
_BLOW_UP, _ENDLESS_GROWTH = 1e3, 1e30
# How far a state may leave its region, as a share of its size: in the trial stages of an ODE
# solver, and by a scheme's own overshoot, where the law is not defined beyond.
_TRIAL_STAGE, _OVERSHOOT = 1e-3, 0.05
_TOLERANCE = 1 + 1e-9


class RegionControl(StepControl):
    """One k and one dt serve all the states of the checkpoint's region."""

    def __init__(self, discretization: Discretization, options: Options) -> None:
        super().__init__(discretization, options)
        self._last: tuple[Region, ControlState, StepPlan] | None = None

    def plan(self, state: Checkpoint) -> StepPlan:
        last, region = self._last, state.region
        if last is None or last[0] is not region or last[1] is not state.control:
            d, mode = self.discretization, Mode(implicit=self._is_stiff(state))
            fastest = d.fastest(region)
            longest = self._longest_step(d.settings(region, mode), fastest)
            checks = Checks(self._allowed(region), d.follows, ANY_COURANT_NUMBER)
            plan = StepPlan(longest, fastest, checks, mode=mode)
            last = self._last = region, state.control, plan
        return last[2]

    def _is_stiff(self, state: Checkpoint) -> bool:
        """Tell whether implicit sources would allow far longer steps, and those are wanted."""
        d, options = self.discretization, self.options
        if (
            not (d.model.law.sources and options.explicit)
            or state.control.implicit_sources is False
        ):
            return False
        explicit, implicit = (d.settings(state.region, Mode(implicit=i)) for i in (False, True))
        if d.feeds_sawtooth(explicit.stiffness - explicit.growth):
            return True
        if (
            0
            < options.fixed_step(d.epsilon)
            <= options.ssp * d.euler_step(explicit, explicit.limit)
        ):
            return False
        return d.default_step(implicit) > STIFF_GAIN * d.default_step(explicit)

    def _longest_step(self, settings: Settings, fastest: float) -> float:
        d, options = self.discretization, self.options
        limit = options.ssp * d.euler_step(settings, settings.limit, options.is_implicit)
        self.advice = self.advice or settings.advice
        if options.cfl:
            dt = d.resolving(min(ratio_at(options.cfl, fastest) * d.epsilon, limit), options.ssp)
            bound = options.ssp * settings.limit * fastest
            if fastest and options.cfl > bound * _TOLERANCE:
                self.advice = (
                    f"cfl = {options.cfl:g} is above this scheme's bound of {bound:.3g} "
                    f"({settings.basis}), so the run uses that bound; ratio= forces a step."
                )
        else:
            dt = options.fixed_step(d.epsilon)
            dt = dt or d.default_step(settings, options.ssp, options.is_implicit)
        self.instability = self.instability or instability(settings, dt, limit, d.epsilon)
        return dt

    def _covered(self, region: Region, tolerance: float) -> Array:
        """Return, as [component, 2], the states for which a region's settings hold."""
        law, box = self.discretization.model.law, np.array(region.box)
        sizes = np.abs(box).max(axis=1, keepdims=True)
        slack = np.full(box.shape, tolerance)
        if not (self.discretization.scheme.keeps_range and self.options.explicit):
            slack[0] = np.where(law.undefined_beyond(region), _OVERSHOOT, tolerance)
        is_bounded = np.array(law.bounded_components)[:, None]
        return box + np.where(is_bounded, slack * sizes, _ENDLESS_GROWTH) * [-1, 1]

    def _sane(self) -> Array:
        """Return, as [component, 2], the states that have not blown up."""
        d = self.discretization
        size = max(max(-low, high) for low, high in d.region.box) or 1.0
        box = []
        for is_bounded in d.model.law.bounded_components:
            may_grow = self.instability is None and (d.follows or not is_bounded)
            largest = size * (_ENDLESS_GROWTH if may_grow else _BLOW_UP)
            box.append((-largest, largest))
        return np.array(box)

    def _allowed(self, region: Region) -> Array:
        sane = self._sane()
        if not self.discretization.follows:
            return sane
        return np.clip(self._covered(region, STATE_ROUND_OFF), sane[:, :1], sane[:, 1:])

    def rejected(self, state: Checkpoint, rejection: Rejection) -> Checkpoint:
        """Widen the region to hold the rejected state, or else what the source alone would add."""
        if rejection.outcome is Outcome.NOT_ADMISSIBLE:
            return replace(state, leg=None).remembering(implicit_sources=False)
        is_empty = not np.any(state.region.box)
        # From an empty state the first steps are of any length, and say little about the range.
        if is_empty and self.discretization.model.law.floors and (wider := self._filled(state)):
            return wider
        try:
            return self._widened(state, rejection.wrong, rejection.dt)
        except Breakdown:
            # A step that was far too long for the states that it made leaves only noise.
            if wider := self._filled(state):
                return wider
            raise

    def _filled(self, state: Checkpoint) -> Checkpoint | None:
        """Widen the region to hold one Euler step of the source, if that more than doubles it."""
        d, law, plan = self.discretization, self.discretization.model.law, self.plan(state)
        if not law.sources or self.instability:
            return None
        dt = min(plan.longest, d.landing_times(state.t, d.horizon)[0] - state.t)
        times = state.t + dt * np.array([[0.01], [0.5], [0.99]])
        gains = dt * d.largest_sources(state.u, times)
        if not np.abs(state.region.box).max() < gains.max() < _ENDLESS_GROWTH:
            return None
        with suppress(InputError):
            region = self._covering(state.region, state.u + gains.clip(min=0), plan.checks.box)
            wider = replace(state, region=region, leg=None)
            limits.check_work((d.horizon - state.t) / self.plan(wider).longest, d.cells)
            return wider
        return None

    def _widened(self, state: Checkpoint, wrong: Array, dt: float) -> Checkpoint:
        d, time, box = self.discretization, state.t + dt, self.plan(state).checks.box
        cell = int(np.argmax(distance_outside(wrong, box)))
        position = float(d.x[cell])
        if not np.isfinite(wrong).all():
            before = ", ".join(f"{value:.6g}" for value in state.u[:, cell])
            raise Breakdown(time, position, f"the state went from {before} to NaN or infinity")
        if distance_outside(wrong, self._sane()).max() > 0:
            raise Breakdown(time, position, f"the state blew up to {np.abs(wrong).max():.3g}")
        try:
            wider = replace(
                state, region=self._region_around(state.region, wrong, box, dt), leg=None
            )
            limits.check_work((d.horizon - state.t) / self.plan(wider).longest, d.cells)
        except InputError as error:
            reached = ", ".join(f"{value:.6g}" for value in wrong[:, cell])
            cause = f"the state reached {reached}, which cannot be followed"
            raise Breakdown(
                time, position, f"{cause} ({str(error).rstrip('.')})", self._cure(wrong, box)
            ) from None
        return wider

    def _cure(self, wrong: Array, box: Array) -> str | None:
        law, low = self.discretization.model.law, self.discretization.region.box[0][0]
        if law.sources and not law.floors and (wrong < box[:, :1]).any():
            return f"if a sink should take only what is there, give floor={min(low, 0.0):g}"
        return None

    def _region_around(self, region: Region, wrong: Array, box: Array, dt: float) -> Region:
        """Cover a rejected state in full if its step was short enough for that, else in part."""
        d, size = self.discretization, np.abs(box).max()
        near = np.clip(wrong, box[:, :1] - size, box[:, 1:] + size) if size else wrong
        if (near != wrong).any():
            with suppress(InputError):
                whole = self._covering(region, wrong, box)
                if d.default_step(d.settings(whole), self.options.ssp) * _TOLERANCE >= dt:
                    return whole
        return self._covering(region, near, box)

    def _covering(self, region: Region, u: Array, allowed: Array) -> Region:
        """Extend a region to hold the state `u`."""
        law, box = self.discretization.model.law, np.array(region.box)
        low, high = u.min(axis=1), u.max(axis=1)
        # Where the law is not defined beyond an end of the range, an allowed excess stays outside.
        is_edge = np.zeros(box.shape, dtype=bool)
        is_edge[0] = law.undefined_beyond(region)
        is_kept = ~np.array(law.bounded_components)[:, None] | (
            is_edge & np.column_stack([low >= allowed[:, 0], high <= allowed[:, 1]])
        )
        low, high = np.where(is_kept, box, np.column_stack([low, high])).T
        # Room to spare is welcome, but it must not reach states where the flux is undefined.
        for margin in (1, 1 / 4, 1 / 32):
            with suppress(InputError):
                wider = widened(region, low, high, margin)
                self.discretization.settings(wider)
                return wider
        wider = widened(region, low, high, 0)
        self.discretization.settings(wider)
        return wider

    def region_for(self, u: Array, t: float) -> Region:
        d = self.discretization
        region = d.region
        # A trial state may have no bounds; the solver's result shows whether that matters.
        with suppress(InputError):
            if t > region.horizon and not d.is_autonomous:
                horizon = 2.0 ** math.ceil(math.log2(t))
                region = merged(region, d.first_region(horizon))
            if d.follows:
                allowed = self._covered(region, _TRIAL_STAGE)
                if 0 < distance_outside(u, allowed).max() < _ENDLESS_GROWTH:
                    region = self._covering(region, u, allowed)
            d.settings(region)
            return region
        return d.region


def distance_outside(u: Array, box: Array) -> Array:
    """Return, for each cell, how far the state is outside `box`; infinite for NaN."""
    with np.errstate(all="ignore"):
        excess = np.maximum(box[:, :1] - u, u - box[:, 1:])
    return np.nan_to_num(excess, nan=np.inf).max(axis=0)


def instability(settings: Settings, dt: float, limit: float, epsilon: float) -> str | None:
    """Say how k or the step lies outside what the analysis covers, if it does."""
    faults = []
    if settings.k is not None and settings.k * _TOLERANCE < settings.least_k:
        faults.append(f"k = {settings.k:.6g} is below the bound {settings.least_k:.6g}")
    if dt > limit * _TOLERANCE:
        faults.append(f"dt/ε = {dt / epsilon:.6g} is above the bound {limit / epsilon:.6g}")
    if not faults:
        return None
    return f"{' and '.join(faults)} ({settings.basis}); the run may oscillate or blow up."
