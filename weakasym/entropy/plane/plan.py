"""The test functions on a plane: a bump in x, times one in y, times one in t.

Their radii are the same part of each side. Lengths are those of the square of equal area, onto
which the rectangle is stretched, so that one radius and one cell size describe a test.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.bumps import Bumps
from weakasym.entropy.plan import Plan, Scale, nearest

# Jumps are looked for on this many lines along each axis.
SEARCHED_LINES = 64


@dataclass(frozen=True, eq=False)
class PlaneBumps:
    """The products of the bumps along the two `axes` that `kept[x bump, y bump]` picks."""

    axes: tuple[Bumps, Bumps]
    kept: np.ndarray

    def __len__(self) -> int:
        return int(self.kept.sum())

    @cached_property
    def centres(self) -> Array:
        """As [bump, axis]."""
        pairs = zip(self.axes, np.nonzero(self.kept), strict=True)
        return np.column_stack([bumps.centres[numbers] for bumps, numbers in pairs])


class PlaneScale(Scale):
    """Its `space` is `PlaneBumps`."""

    def nearby(self, values: Array) -> Array:
        from scipy.ndimage import maximum_filter

        spread = np.zeros((len(values), *self.space.kept.shape))
        spread[:, self.space.kept] = values
        modes = ["nearest" if bumps.period is None else "wrap" for bumps in self.space.axes]
        return maximum_filter(spread, size=(1, 5, 5), mode=["nearest", *modes])[:, self.space.kept]

    def nearest_to(self, other: Scale) -> tuple[np.ndarray, np.ndarray]:
        kept, index, is_close = self.space.kept, [], []
        for bumps, wanted in zip(self.space.axes, other.space.centres.T, strict=True):
            index.append(nearest(bumps.centres, wanted))
            is_close.append(np.abs(bumps.centres[index[-1]] - wanted) <= bumps.radii[0] / 2)
        numbers = np.cumsum(kept).reshape(kept.shape) - 1
        return numbers[tuple(index)], kept[tuple(index)] & is_close[0] & is_close[1]


class PlanePlan(Plan):
    """Its `jumps` are points along them, as [point, axis]."""

    # Grids are coarser than on a line, and each scale has four times the tests of the last.
    most_windows: ClassVar[int] = 8
    standard_parts: ClassVar[tuple[int, ...]] = (4, 8)
    narrowest: ClassVar[int] = 6

    @property
    def length(self) -> float:
        """The side of the square."""
        return math.sqrt(np.ptp(self.domain, axis=1).prod())

    def _bumps(self, parts: int) -> PlaneBumps:
        axes, covers = [], []
        for ends, periodic, places in zip(self.domain, self.periodic, self.jumps.T, strict=True):
            axes.append(bumps := Bumps.across(ends[0], ends[1], [parts], periodic))
            # A jump goes on between the points at which it was found.
            reach = bumps.radii + np.ptp(ends) / SEARCHED_LINES / 2
            covers.append((np.abs(bumps.offsets(places)) < reach).astype(float))
        return PlaneBumps((axes[0], axes[1]), covers[0].T @ covers[1] == 0)

    def _scale(self, radius: float, space: Any, standard: bool) -> Scale:
        return PlaneScale(**vars(super()._scale(radius, space, standard)))


def stretches(domain: Any) -> Array:
    """Return the factor by which each axis is stretched to give the square."""
    sides = np.ptp(domain, axis=1)
    return math.sqrt(sides.prod()) / sides
