"""The test functions: cos² bumps of height 1."""

from dataclasses import dataclass

import numpy as np

from weakasym.arrays import Array


@dataclass(frozen=True)
class Bumps:
    """Bumps along one axis. Values come as [point, bump]. `period` wraps them around."""

    centres: Array
    radii: Array
    period: float | None = None

    @classmethod
    def across(cls, low: float, high: float, parts: tuple[int, ...], periodic: bool) -> "Bumps":
        """Cover an interval with bumps of radius length/part; unless periodic, stay inside."""
        length = high - low
        places = [np.arange(2 * n) if periodic else np.arange(2, 2 * n - 1) for n in parts]
        radii = np.repeat(length / np.array(parts), list(map(len, places)))
        return cls(low + np.concatenate(places) * radii / 2, radii, length if periodic else None)

    @classmethod
    def from_start(cls, start: float, stop: float, parts: tuple[int, ...]) -> "Bumps":
        """Cover a time span with bumps that may be cut by its start, but vanish at its end."""
        places = [np.arange(2 * n - 1) for n in parts]
        radii = np.repeat((stop - start) / np.array(parts), list(map(len, places)))
        return cls(start + np.concatenate(places) * radii / 2, radii)

    def _phase(self, points: Array) -> tuple[Array, Array]:
        offsets = np.asarray(points)[..., None] - self.centres
        laps = np.round(offsets / self.period) if self.period else np.zeros_like(offsets)
        return np.clip((offsets - laps * (self.period or 0)) / self.radii, -1, 1), laps

    def values(self, points: Array) -> Array:
        """Return the bumps' heights."""
        return (1 + np.cos(np.pi * self._phase(points)[0])) / 2

    def primitives(self, points: Array) -> Array:
        """Return antiderivatives of the bumps."""
        phase, laps = self._phase(points)
        return self.radii * (laps + (phase + np.sin(np.pi * phase) / np.pi) / 2)
