"""The outcome of comparing residuals with what the scheme's own error allows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array


class Finding(NamedTuple):
    """`holds` is None if the outputs cannot tell. `excess` is the residual beyond its allowance."""

    holds: bool | None
    excess: float | None
    note: str


class Worst(NamedTuple):
    """The residual that takes the largest `share` of its allowance, and where and when it is."""

    share: float = 0.0
    excess: float = 0.0
    component: int = 0
    place: tuple[float, ...] = ()
    t: float = 0.0


def worst_of(residuals: Array, allowances: Array, axes: Sequence[Array], t: float) -> Worst:
    """Search arrays [component, *axes]. An undefined entry counts for nothing."""
    shares = np.nan_to_num(np.abs(residuals) / allowances, nan=0.0)
    index = np.unravel_index(shares.argmax(), shares.shape)
    excess = float(np.abs(residuals[index]) - allowances[index])
    place = tuple(float(axis[i]) for axis, i in zip(axes, index[1:], strict=True))
    return Worst(float(shares[index]), excess, int(index[0]), place, t)
