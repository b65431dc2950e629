"""The entropies on a plane, from those of the lines along its two axes."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from weakasym.arrays import Array
from weakasym.entropy.entropies import Densities, Entropies


@dataclass(frozen=True, eq=False)
class PlaneEntropies(Entropies):
    """Takes states [component, x, y], and the centres along both axes in place of x.

    Results have the cells in one row. The entropy flux is [axis, cell, entropy], and each flux is
    multiplied by its axis's `stretches`. The `lines` have the same entropies.
    """

    lines: tuple[Any, Any]
    stretches: Array

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.lines[0].name

    @property
    def description(self) -> str:
        return self.lines[0].description

    @property
    def linear(self) -> Sequence[int]:
        return self.lines[0].linear

    @property
    def labels(self) -> list[float | str]:
        return self.lines[0].labels

    @abstractmethod
    def densities(self, t: float, x: Any, u: Array) -> Densities: ...

    @abstractmethod
    def sampled_lines(self, axis: int, across: Array) -> Sequence[Entropies]:
        """Return the entropies of the lines along an axis, at some places across it."""

    def fastest_wave(self, times: Array, x: Any) -> float:
        return self._largest(lambda line, along: line.fastest_wave(times, along), x)

    def blind_spot(self, times: Array, x: Any) -> float:
        return self._largest(lambda line, along: line.blind_spot(times, along), x)

    def _largest(self, measure: Any, x: Any) -> float:
        return max(
            float(self.stretches[axis]) * measure(line, x[axis])
            for axis in (0, 1)
            for line in self.sampled_lines(axis, x[1 - axis][::4])
        )
