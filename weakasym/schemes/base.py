"""What every scheme provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from weakasym.equations.law import Law
from weakasym.schemes.stencil import Stencil


class Variant(NamedTuple):
    """What selects one of a scheme's stencils.

    Attributes
    ----------
    one_step
        Whether the fluxes are those of the scheme's own fully discrete method.
    points
        How many special states of the flux (see `baselines`) the kernel is given.
    bend
        1 if the flux is convex on the states, −1 if it is concave, and 0 if it is neither.
    """

    one_step: bool = False
    points: int = 0
    bend: int = 0


@dataclass(frozen=True)
class Scheme(ABC):
    """A discretization in space."""

    _name: ClassVar[str]

    @abstractmethod
    def _stencil(self, law: Law, variant: Variant) -> Stencil:
        """Build the numerical fluxes and sources."""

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
