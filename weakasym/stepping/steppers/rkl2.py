"""Long explicit steps for diffusion: the method RKL2 of Meyer, Balsara and Aslam (2014)."""

import math
from collections.abc import Callable

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.ends.base import StepTimes
from weakasym.stepping.steppers.schedule import inside, step_count

# Gives du/dt from the number of a stage, and its state.
StageRates = Callable[[int, Array], Array]


class Rkl2:
    """A second-order Runge–Kutta–Legendre method, in equal steps of at most `max_step`.

    With s stages, a step is stable for diffusion up to (s² + s − 2)/4 times the `euler_step`.
    It is stepped as an `OdeSolver` is. But it asks for the rates of a whole step at once, so that
    the ends can let in that step's exact mass.
    """

    def __init__(
        self,
        rates_in: Callable[[StepTimes], StageRates],
        t0: float,
        y0: Array,
        t_bound: float,
        *,
        max_step: float,
        euler_step: float,
    ) -> None:
        self.t, self.y, self.status = t0, y0, "running"
        self._rates_in, self._start, self._stop, self._taken = rates_in, t0, t_bound, 0
        self._count = step_count(t_bound - t0, max_step)
        self._dt = (t_bound - t0) / self._count
        needed = math.ceil((math.sqrt(9 + 16 * self._dt / euler_step) - 1) / 2)
        # An odd number of stages damps the shortest waves.
        stages = self._stages = max(needed, 3) | 1
        j = np.arange(2, stages)
        self._shares = np.concatenate([[0, 4 / 3], j**2 + j - 2]) / (stages**2 + stages - 2)
        # The change is linear in the stages' rates, so unit rates give their weights.
        unit = np.identity(stages)
        self._weights = self._change(lambda stage, change: unit[stage], 0 * unit[0])

    def step(self) -> None:
        """Take one step."""
        y, dt = self.y, self._dt
        stages = inside(self.t + dt * self._shares[None], self._start, self._stop)
        rates = self._rates_in(StepTimes(np.array([self.t]), np.array([dt]), stages, self._weights))
        self.y = y + self._change(lambda stage, change: dt * rates(stage, y + change), 0 * y)
        self._taken += 1
        self.t = self._start + self._taken * dt
        if self._taken == self._count:
            self.t, self.status = self._stop, "finished"

    def _change(self, gain: StageRates, zero: Array) -> Array:
        """Run the recursion on the change, so that a constant state stays the same to the bit."""
        scale = 4 / (self._stages**2 + self._stages - 2)
        first = gain(0, zero)
        older, change = zero, scale / 3 * first
        for j in range(2, self._stages + 1):
            mu = (2 * j - 1) / j * _b(j) / _b(j - 1)
            nu = -(j - 1) / j * _b(j) / _b(j - 2)
            rate = gain(j - 1, change) - (1 - _b(j - 1)) * first
            older, change = change, mu * change + nu * older + mu * scale * rate
        return change


def _b(j: int) -> float:
    return (j**2 + j - 2) / (2 * j * (j + 1)) if j > 2 else 1 / 3
