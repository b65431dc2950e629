"""Forward Euler as a SciPy solver."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import DenseOutput, OdeSolver

from weakasym import limits
from weakasym.arrays import Array
from weakasym.errors import InputError
from weakasym.warning import warn_user


class ForwardEuler(OdeSolver):
    """Forward Euler with a fixed step, for ``solve_ivp(..., method=ForwardEuler, dt=...)``.

    Every step is `dt` long, except that the last is cut short to land on the end. Dense output is
    linear, which keeps both bounds and mass.

    Parameters
    ----------
    fun, t0, y0, t_bound, vectorized
        As for `scipy.integrate.OdeSolver`.
    dt : float
        The step.

    Examples
    --------
    >>> from scipy.integrate import solve_ivp
    >>> solve_ivp(lambda t, y: -y, (0, 1), [1.0], method=wa.ForwardEuler, dt=0.5).y
    array([[1.  , 0.5 , 0.25]])
    """

    def __init__(
        self,
        fun: Callable[[float, Array], Any],
        t0: float,
        y0: Any,
        t_bound: float,
        vectorized: bool = False,
        *,
        dt: float | None = None,
        **unused: Any,
    ) -> None:
        if dt is None:
            raise InputError("ForwardEuler needs a step; pass dt=ode.dt to solve_ivp.")
        if t_bound < t0:
            raise InputError(f"Time cannot run backward, from {t0:g} to {t_bound:g}.")
        if unused:
            warn_user(f"ForwardEuler does not use {', '.join(sorted(unused))}.", stacklevel=3)
        super().__init__(fun, t0, y0, t_bound, vectorized)
        self._dt, self._start, self._taken = limits.positive_number(dt, "dt"), t0, 0
        self._before: Array = self.y

    def _step_impl(self) -> tuple[bool, str | None]:
        # Counting steps keeps round-off from piling up into a last sliver of a step.
        t, dt = self._start + (self._taken + 1) * self._dt, self._dt
        if t >= self.t_bound - 1e-12 * dt - 8 * np.spacing(abs(t)):
            t, dt = self.t_bound, self.t_bound - self.t
        with np.errstate(over="ignore", invalid="ignore"):
            y = self.y + dt * self.fun(self.t, self.y)
        if not np.isfinite(y).all():
            return False, f"The state is no longer finite at t = {t:.6g}; use a smaller dt."
        self._before, self._taken = self.y, self._taken + 1
        self.t: float = t
        self.y: Array = y
        return True, None

    def _dense_output_impl(self) -> DenseOutput:
        return _Line(self.t_old, self.t, self._before, self.y)


class _Line(DenseOutput):
    def __init__(self, t_old: float, t: float, before: Array, after: Array) -> None:
        super().__init__(t_old, t)
        self.before, self.after = before, after

    def _call_impl(self, t: Array) -> Array:
        share = (t - self.t_old) / (self.t - self.t_old)
        return np.multiply.outer(self.before, 1 - share) + np.multiply.outer(self.after, share)
