"""Explicit time steppers, as data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from weakasym.arrays import Array


class Stage(NamedTuple):
    """One stage on two registers: u, and a saved state that starts as u.

    It sets ``u += length*dt*rhs(t + time*dt, u)``, then ``u += toward_saved*(saved − u)``, and then
    ``saved += toward_current*(u − saved)``.
    """

    time: float
    length: float
    toward_saved: float = 0.0
    toward_current: float = 0.0

    def blended(self, u: Array, saved: Array) -> tuple[Array, Array]:
        """Return both registers, given u after the Euler step."""
        u = u + self.toward_saved * (saved - u)
        return u, saved + self.toward_current * (u - saved)


@dataclass(frozen=True)
class Method:
    """A stepper that keeps Euler's bounds for steps up to `ssp` times Euler's."""

    stages: tuple[Stage, ...]
    ssp: int = 1
    one_step: bool = False

    @cached_property
    def weights(self) -> Array:
        """The share of each stage's right-hand side in the whole step: Butcher's b."""
        current, saved = np.zeros((2, len(self.stages)))
        for index, stage in enumerate(self.stages):
            current[index] += stage.length
            current, saved = stage.blended(current, saved)
        return current

    @cached_property
    def times(self) -> Array:
        """The time of each stage, as a share of the step: Butcher's c."""
        return np.array([stage.time for stage in self.stages], dtype=float)

    @cached_property
    def lengths(self) -> Array:
        """The length of each stage's Euler step, as a share of the step."""
        return np.array([stage.length for stage in self.stages], dtype=float)

    def amplification(self, z: complex) -> complex:
        """Return what one step multiplies u by, if u′ = λu and z = λ·dt."""
        if self.one_step:
            # It takes the source halfway through the step.
            return 1 + z + z**2 / 2
        u: Any = 1
        saved: Any = 1
        for stage in self.stages:
            u, saved = stage.blended(u * (1 + stage.length * z), saved)
        return complex(u)

    @cached_property
    def table(self) -> Array:
        """The stages as the time loop reads them."""
        blends = [(stage.toward_saved, stage.toward_current) for stage in self.stages]
        return np.column_stack([self.weights, blends])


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
            Stage(4 / 6, 1 / 6, toward_saved=3 / 5, toward_current=9 / 4),
            *(Stage(i / 6, 1 / 6) for i in range(2, 6)),
            Stage(1, 1 / 6, toward_saved=2 / 5),
        ),
        ssp=6,
    ),
}


def is_split(method: str | None) -> bool:
    """Tell whether a method steps along one axis of a plane after the other.

    Hancock's half step sees one axis only, so a sum over the axes would lose its second order.
    """
    return method == "hancock"
