"""The test functions: cos² bumps of height 1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weakasym.arrays import Array


@dataclass(frozen=True, eq=False)
class Bumps:
    """Bumps along one axis. Values come as [point, bump]. `period` wraps them around."""

    centres: Array
    radii: Array
    period: float | None = None

    @classmethod
    def across(cls, low: float, high: float, parts: Sequence[int], periodic: bool) -> "Bumps":
        """Cover an interval with bumps of radius length/part, half a radius apart.

        Unless the interval is periodic, they stay inside it.
        """
        length = high - low
        places = [np.arange(2 * n) if periodic else np.arange(2, 2 * n - 1) for n in parts]
        radii = np.repeat(length / np.array(parts), list(map(len, places)))
        return cls(low + np.concatenate(places) * radii / 2, radii, length if periodic else None)

    def __len__(self) -> int:
        return len(self.centres)

    def select(self, which: Any) -> "Bumps":
        """Return the bumps that an index or a mask picks."""
        return replace(self, centres=self.centres[which], radii=self.radii[which])

    def offsets(self, points: Array) -> Array:
        """Return the signed distance of each point from each centre, the shorter way round."""
        offsets = np.asarray(points)[..., None] - self.centres
        if self.period is None:
            return offsets
        return offsets - self.period * np.round(offsets / self.period)

    def values(self, points: Array) -> Array:
        """Return the bumps' heights."""
        return height(self.offsets(points) / self.radii)

    def cell_integrals(self, edges: Array) -> tuple[Any, Any]:
        """Return ∫ g and ∫ g′ over each cell, as sparse matrices [bump, cell]."""
        from scipy.sparse import csr_array

        cells = len(edges) - 1
        if self.period is not None:
            lap = edges[-1] - edges[0]
            edges = np.concatenate([edges[:-1] - lap, edges[:-1], edges + lap])
        first = np.maximum(np.searchsorted(edges, self.centres - self.radii, "right") - 1, 0)
        last = np.minimum(np.searchsorted(edges, self.centres + self.radii), len(edges) - 1)
        # One entry for each cell under each bump.
        counts = last - first
        bump = np.repeat(np.arange(len(self)), counts)
        cell = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
        radius = self.radii[bump]
        left = (edges[cell] - self.centres[bump]) / radius
        right = (edges[cell + 1] - self.centres[bump]) / radius
        places, shape = (bump, cell % cells), (len(self), cells)
        return (
            csr_array((radius * (area(right) - area(left)), places), shape),
            csr_array((height(right) - height(left), places), shape),
        )


def height(s: Array) -> Array:
    """Return the unit bump: cos²(πs/2) on [−1, 1], and 0 outside."""
    return (1 + np.cos(np.pi * np.clip(s, -1, 1))) / 2


def area(s: Array) -> Array:
    """Return the integral of the unit bump from 0 to s."""
    s = np.clip(s, -1, 1)
    return (s + np.sin(np.pi * s) / np.pi) / 2
