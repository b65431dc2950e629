"""Long explicit steps for diffusion: the method RKL2 of Meyer, Balsara and Aslam (2014)."""

import math
from collections.abc import Callable

from scipy.integrate import OdeSolver

from weakasym.arrays import Array


class Rkl2(OdeSolver):
    """A second-order Runge–Kutta–Legendre method, in equal steps of at most `max_step`.

    With s stages, a step is stable for diffusion up to (s² + s − 2)/4 times the `euler_step`.
    """

    def __init__(
        self,
        fun: Callable[[float, Array], Array],
        t0: float,
        y0: Array,
        t_bound: float,
        *,
        max_step: float,
        euler_step: float,
    ) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized=False)
        self._start, self._taken = t0, 0
        self._count = max(math.ceil((t_bound - t0) / max_step * (1 - 1e-12)), 1)
        self._dt = (t_bound - t0) / self._count
        stages = math.ceil((math.sqrt(9 + 16 * self._dt / euler_step) - 1) / 2)
        # An odd number of stages damps the shortest waves.
        self._stages = max(stages, 3) | 1

    def _step_impl(self) -> tuple[bool, None]:
        t, y, dt, stages = self.t, self.y, self._dt, self._stages
        scale = 4 / (stages**2 + stages - 2)
        first = dt * self.fun(t, y)
        # The recursion is on the change from y, so a constant state stays the same to the bit.
        older, change, share = 0 * y, scale / 3 * first, scale / 3
        for j in range(2, stages + 1):
            mu = (2 * j - 1) / j * _b(j) / _b(j - 1)
            nu = -(j - 1) / j * _b(j) / _b(j - 2)
            rate = dt * self.fun(t + share * dt, y + change) - (1 - _b(j - 1)) * first
            older, change = change, mu * change + nu * older + mu * scale * rate
            share = scale * (j**2 + j - 2) / 4
        self._taken += 1
        self.t: float = (
            self.t_bound if self._taken == self._count else self._start + self._taken * dt
        )
        self.y: Array = y + change
        return True, None


def _b(j: int) -> float:
    return (j**2 + j - 2) / (2 * j * (j + 1)) if j > 2 else 1 / 3
