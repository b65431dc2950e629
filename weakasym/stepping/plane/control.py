"""Step control that follows the waves on a plane."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.laws.admissibility import Fault, find_fault_in_data, is_well_inside
from weakasym.errors import InputError
from weakasym.stepping.checkpoint import Breakdown, Checkpoint
from weakasym.stepping.control.entering_waves import miscount
from weakasym.stepping.control.waves import FIRST_WINDOW_MARGIN, WaveControl
from weakasym.stepping.oscillation import fastest_oscillation
from weakasym.stepping.plane.discretization import PlaneDiscretization

_SIDE_TIMES = 33


class PlaneWaveControl(WaveControl):
    """The policy is that of a line. Only the ways to look at the states differ."""

    discretization: PlaneDiscretization

    def _check_data(self) -> None:
        d = self.discretization
        self._starts_well_inside = d.states.all(partial(is_well_inside, t=0.0), d.u0)
        if not self._starts_well_inside and (fault := self._fault(find_fault_in_data, d.u0, 0.0)):
            x, y = d.place_of(fault.number)
            raise InputError(
                f"In the initial data near x = {x:.6g}, y = {y:.6g}, {fault.cause}; {fault.cure}."
            )
        for line, law in zip(d.axes, d.states.laws, strict=True):
            for end, cells in zip(line.model.ends, d.cells_at_ends(line.axis), strict=True):
                for t in (
                    np.linspace(0, d.horizon, _SIDE_TIMES if d.timed else 1) if end.state else ()
                ):
                    rows = line.signals.of_end(end, np.array(t))
                    u = np.array([np.broadcast_to(row, cells.shape) for row in rows])
                    if fault := find_fault_in_data(law, line.own(d.region), u, cells, t):
                        x, y = d.place_of(cells[fault.number])
                        raise InputError(
                            f"At the side near x = {x:.6g}, y = {y:.6g} and t = {t:.6g}, "
                            f"{fault.cause}; {fault.cure}."
                        )
            middle = np.moveaxis(d.initial, 2 - line.axis, 0)[d.shape[1 - line.axis] // 2]
            if found := miscount(line, middle, 0.0, name="xy"[line.axis]):
                raise InputError(f"{found}. A side with none is 'outflow'.")

    def _grid_speed(self, u: Array, t: float, implicit: bool) -> float:
        d = self.discretization
        speeds = d.states.speeds(u, t, implicit, waves_alone=self.options.is_implicit)
        parts = zip(speeds, d.axes, d.shares(d.region), strict=True)
        return max(speed * d.epsilon / (share * line.epsilon) for speed, line, share in parts)

    @cached_property
    def _first_speed(self) -> float:
        return self._grid_speed(self.discretization.u0, 0.0, self._starts_implicit)

    @cached_property
    def _starting_speed(self) -> float:
        return FIRST_WINDOW_MARGIN * self._first_speed

    @cached_property
    def _frequency(self) -> float:
        return fastest_oscillation(self.discretization).imag

    def _step_for(self, speed: float) -> float:
        """The stencil of one axis does not see a source that turns one momentum into the other."""
        d = self.discretization
        return super()._step_for(max(speed, d.epsilon * self._frequency))

    @property
    def _has_damping(self) -> bool:
        return any(law.source_rates.damping != 0 for law in self.discretization.states.laws)

    def _starts_positive(self) -> bool:
        d = self.discretization
        return d.states.all(
            lambda law, *at: law.all_evaluated(law.positive, *at, 0.0).min() > 0, d.u0
        )

    def _fault(self, find: Callable[..., Fault | None], u: Array, t: float) -> Fault | None:
        return self.discretization.states.fault(find, self.discretization.region, u, t)

    def _growth(self, state: Checkpoint) -> Breakdown | None:
        """On a plane, waves that converge may grow with nothing to feed them."""
        return None

    def _collapse(self, state: Checkpoint, dt: float) -> Breakdown:
        d = self.discretization
        speeds = [law.fastest_among(state.u, d.x, state.t) for law in d.states.laws]
        cell = float(np.argmax(np.max(speeds, axis=0)))
        return Breakdown(state.t, cell, f"the step has collapsed to {dt:.3g}")
