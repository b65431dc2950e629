"""Explicit time steppers, as data."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array


class Stage(NamedTuple):
    """One stage on two registers, u and a kept state that starts as u.

    It sets ``u += weight*dt*rhs(t + time*dt, u)``, then ``u += pull*(kept − u)``, and then
    ``kept += keep*(u − kept)``.
    """

    time: float
    weight: float
    pull: float = 0.0
    keep: float = 0.0


@dataclass(frozen=True)
class Method:
    """A stepper that keeps Euler's bounds for steps up to `ssp` times Euler's."""

    stages: tuple[Stage, ...]
    ssp: int = 1
    one_step: bool = False

    @cached_property
    def table(self) -> Array:
        """The stages, as rows."""
        return np.array(self.stages, dtype=float)


METHODS = {
    "euler": Method((Stage(0, 1),)),
    "lagrangian-eulerian": Method((Stage(0, 1),), one_step=True),
    "hancock": Method((Stage(1 / 2, 1),), one_step=True),
    # Shu and Osher, 1988.
    "ssprk2": Method((Stage(0, 1), Stage(1, 1, 1 / 2))),
    "ssprk3": Method((Stage(0, 1), Stage(1, 1, 3 / 4), Stage(1 / 2, 1, 1 / 3))),
    # Ketcheson, 2008: ten stages, fourth order.
    "ssprk104": Method(
        (
            *(Stage(i / 6, 1 / 6) for i in range(4)),
            Stage(4 / 6, 1 / 6, pull=3 / 5, keep=9 / 4),
            *(Stage(i / 6, 1 / 6) for i in range(2, 6)),
            Stage(1, 1 / 6, pull=2 / 5),
        ),
        ssp=6,
    ),
}
