"""The interface of the policies that choose dt."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from weakasym.arrays import Array
from weakasym.equations.region import Region
from weakasym.kernels.runtime.layout import Checks
from weakasym.stepping.checkpoint import Checkpoint
from weakasym.stepping.discretization import Discretization
from weakasym.stepping.options import Options

# Steps between two checkpoints, which bounds the memory of a batch.
MOST_STEPS = 20_000


class StepPlan(NamedTuple):
    """The `longest` dt for the next steps, how many to take at `most`, and what to check.

    `fastest` is the wave speed that the step was chosen for. `optimistic` is as in `Variant`.
    """

    longest: float
    fastest: float
    checks: Checks
    most: int = MOST_STEPS
    optimistic: bool = False


class StepControl(ABC):
    """Chooses the steps of one run.

    What it remembers must stand in the checkpoint, so that a resumed run takes the same steps. To
    have the steps laid out anew, it drops the checkpoint's `leg`.

    Attributes
    ----------
    instability : str or None
        How the run has left the settings that are known to be stable, if it has.
    advice : str or None
        A warning that leaves those settings intact.
    """

    def __init__(self, discretization: Discretization, options: Options) -> None:
        self.discretization, self.options = discretization, options
        self.instability = discretization.scheme.method_warning(options.method)
        self.advice: str | None = None

    @abstractmethod
    def plan(self, state: Checkpoint) -> StepPlan:
        """Plan the steps from a checkpoint."""

    def accepted(self, state: Checkpoint, fastest: Array) -> Checkpoint:
        """Take note of good steps that led to `state`, with the stencil's wave speed in each."""
        return state

    @abstractmethod
    def rejected(self, state: Checkpoint, wrong: Array, dt: float, fastest: float) -> Checkpoint:
        """Prepare to retry a step of dt that led to the state `wrong`, or raise `Breakdown`."""

    def region_for(self, u: Array, t: float) -> Region:
        """Return the region whose settings serve any state and time that an ODE solver asks for."""
        return self.discretization.region
