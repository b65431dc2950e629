"""The entropies that are tested, and what each of them carries and makes in a cell."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from weakasym.arrays import Array

UNDEFINED_FLUX = "The flux or the entropy is undefined at some of the states, or between them."


class Densities(NamedTuple):
    """The terms of η_t + q_x ≤ r, each as [cell, entropy]. `source` is None where r = 0."""

    entropy: Array
    flux: Array
    source: Array | None


class Entropies(ABC):
    """A family of convex entropies of one law. States come as [component, cell]."""

    name: str
    """The inequality, as a report calls it."""

    @property
    def distance_name(self) -> str:
        """What a report calls the distance between two solutions."""
        return "L1 distance"

    @property
    @abstractmethod
    def description(self) -> str:
        """What the entropies are, in a sentence."""

    @property
    @abstractmethod
    def linear(self) -> Sequence[int]:
        """Which entropies are linear in the state. They test conservation alone."""

    @property
    @abstractmethod
    def labels(self) -> list[float | str]:
        """What tells the entropies apart in a report."""

    @abstractmethod
    def densities(self, t: float, x: Array, u: Array) -> Densities:
        """Evaluate every entropy on a snapshot."""

    @abstractmethod
    def conserved(self, t: float, x: Array, u: Array) -> tuple[Array, Array]:
        """Return the state and its flux, as [component, cell], in the units of η and q."""

    @abstractmethod
    def fastest_wave(self, times: Array, x: Array) -> float:
        """Return the largest wave speed of the states that are met, from samples."""

    @abstractmethod
    def blind_spot(self, times: Array, x: Array) -> float:
        """Return the largest defect of a shock that no entropy of the family would show."""
