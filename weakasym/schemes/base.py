"""What every scheme provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from weakasym.equations.law import Law
from weakasym.schemes.stencil import Stencil


@dataclass(frozen=True)
class Scheme(ABC):
    """A discretization in space."""

    _name: ClassVar[str]

    @abstractmethod
    def _stencil(self, law: Law, one_step: bool, points: int) -> Stencil:
        """Build the semi-discrete fluxes, or those of the scheme's own one-step method.

        `points` is how many special states of the flux (see `baselines`) the kernel is given.
        """

    def _one_step_method(self, law: Law) -> str | None:
        """Name the fully discrete method that belongs to the scheme, if it has one."""
        return None

    def _default_method(self, law: Law) -> str:
        return "euler"

    def _step_factor(self, cells: int) -> float:
        """Return the factor by which the default dt/ε shrinks on a fine grid."""
        return 1.0

    def __str__(self) -> str:
        return self._name
