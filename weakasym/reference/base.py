"""What a kind of law provides so that `exact` and `riemann_waves` can serve it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from weakasym.arrays import Array
from weakasym.equations.model import Model
from weakasym.errors import InputError


class NoExactSolution(InputError):
    """The problem is not one for which an exact solution is known here."""

    def __str__(self) -> str:
        return f"There is no exact solution here: {self.args[0]}; use a fine grid as the reference."


@dataclass(frozen=True, eq=False)
class Reference:
    """Cell averages of the entropy solution.

    Attributes
    ----------
    u
        The averages, as [component, cell].
    error
        Their own L1 error at most; 0 stands for round-off.
    """

    u: Array
    error: float = 0.0


@dataclass(frozen=True)
class Wave:
    """A "shock", "contact" or "fan" between two states, with the speeds of its two edges.

    A state is a number, or for a system a dict of numbers by name.
    """

    kind: str
    left: Any
    right: Any
    left_speed: float
    right_speed: float


class ExactSolver(ABC):
    """The exact solutions of one kind of law. `solvers.SOLVERS` lists them all."""

    @abstractmethod
    def covers(self, model: Model) -> bool:
        """Tell whether the model's law is of this kind."""

    @abstractmethod
    def references(self, model: Model, t: float, grids: Sequence[int]) -> list[Reference]:
        """Solve to a time above 0, for each number of cells, or raise `NoExactSolution`."""

    @abstractmethod
    def waves(self, model: Model, left: Array, right: Array) -> tuple[Wave, ...]:
        """List the waves between two states, each given as an array of its components."""
