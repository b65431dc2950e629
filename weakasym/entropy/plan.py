"""Which test functions to use, so that all the grids of a study answer the same questions.

A test function is a bump in x times a bump in t. The radii in x halve from a quarter of the domain
down to a few cells. A wrong shock cancels against a right one under any bump that covers both, so
only narrow bumps can tell two close shocks apart.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.bumps import Bumps
from weakasym.errors import InputError

# The standard tests give `defects`. Their radii in t are these parts of the time.
_STANDARD_TIME_PARTS = (1, 2, 4)
# In cells. On the finest grid that is about one cell of the third finest.
NARROWEST_RADIUS = 3


@dataclass(frozen=True, eq=False)
class Scale:
    """The test functions of one radius in x.

    Attributes
    ----------
    space
        The bumps in x, less those that cover a jump of the law.
    time
        The bumps in t, which the start may cut but not the end. The first `windows` last about
        as long as the fastest wave takes to cross a bump in x. Any others are the standard ones.
    """

    radius: float
    space: Any
    time: Bumps
    windows: int

    @property
    def is_standard(self) -> bool:
        """Whether some of its tests count in the worst defect."""
        return len(self.time) > self.windows

    def nearby(self, values: Array) -> Array:
        """Give each test of [time bump, space bump] the largest value within a radius in x."""
        from scipy.ndimage import maximum_filter1d

        mode = "nearest" if self.space.period is None else "wrap"
        # The bumps are half a radius apart: two on each side.
        return maximum_filter1d(values, size=5, axis=1, mode=mode)

    def nearest_to(self, other: "Scale") -> tuple[np.ndarray, np.ndarray]:
        """Return the nearest bump to each of another scale, and if it is within half a radius."""
        where = nearest(self.space.centres, other.space.centres)
        return where, np.abs(self.space.centres[where] - other.space.centres) <= self.radius / 2


def nearest(known: Array, wanted: Array) -> np.ndarray:
    """Return the number of the nearest of some increasing values, for each wanted one."""
    return np.searchsorted((known[1:] + known[:-1]) / 2, wanted)


@dataclass(frozen=True, eq=False)
class Plan:
    """What is known of a study before it starts.

    Attributes
    ----------
    domain, periodic
        On a plane, one for each axis.
    cells, gap
        The number of cells of the finest grid, and its longest time between two snapshots.
    speed
        The fastest wave.
    blind_spot
        The largest defect of a shock that none of the entropies would show.
    jumps
        The positions at which the law jumps in x.
    switches
        The times at which the law jumps or has a kink.
    """

    domain: Any
    span: tuple[float, float]
    periodic: Any
    cells: int
    gap: float
    speed: float
    blind_spot: float
    jumps: Array
    switches: Array
    # Narrow bumps are short in time, and do not tile it: a wrong shock lasts, and so meets some of
    # them. A fixed number keeps the cost of all the narrow scales near linear in the cells.
    most_windows: ClassVar[int] = 24
    # The standard radii, as parts of the domain, and the narrowest, in cells of the finest grid.
    standard_parts: ClassVar[tuple[int, ...]] = (4, 8, 16)
    narrowest: ClassVar[int] = NARROWEST_RADIUS

    @property
    def length(self) -> float:
        """The length of the domain."""
        return self.domain[1] - self.domain[0]

    def scales(self) -> list[Scale]:
        """Return the test functions, from the widest to the narrowest."""
        scales: list[Scale] = []
        parts = self.standard_parts[0]
        while parts in self.standard_parts or parts * self.narrowest <= self.cells:
            if len(space := self._bumps(parts)):
                # Between close jumps, the widest bumps that fit stand in for the standard ones.
                standard = parts in self.standard_parts or not scales
                scales.append(self._scale(self.length / parts, space, standard))
            parts *= 2
        if not scales:
            raise InputError(
                f"The law jumps at {len(self.jumps)} places, and on {self.cells} cells no "
                "test function fits between them; use finer grids."
            )
        return scales

    def _bumps(self, parts: int) -> Any:
        """Return the bumps whose radius is that part of the domain, and that cover no jump."""
        space = Bumps.across(self.domain[0], self.domain[1], [parts], self.periodic)
        # Rounding must not decide whether a bump that ends at a jump is kept.
        reach = self.length / parts * (1 + 1e-9)
        return space.select(~(np.abs(space.offsets(self.jumps)) < reach).any(axis=0))

    def _scale(self, radius: float, space: Any, standard: bool) -> Scale:
        start, stop = self.span
        duration = stop - start
        crossing = radius / self.speed if self.speed > 0 else duration
        window = min(max(crossing, 2 * self.gap), duration)
        windows = min(round(2 * duration / window) - 1, self.most_windows)
        centres = [np.linspace(start, stop - window, windows)]
        radii = [np.full(windows, window)]
        if standard:
            for parts in _STANDARD_TIME_PARTS:
                centres.append(start + np.arange(2 * parts - 1) * duration / parts / 2)
                radii.append(np.full(2 * parts - 1, duration / parts))
        return Scale(radius, space, Bumps(np.concatenate(centres), np.concatenate(radii)), windows)
