"""The interface of the policies that choose dt."""

import sys
from abc import ABC, abstractmethod
from enum import Enum
from typing import NamedTuple

from weakasym.arrays import Array
from weakasym.equations.region import Region
from weakasym.kernels.runtime.layout import Checks
from weakasym.stepping.checkpoint import Checkpoint
from weakasym.stepping.discretization import PLAIN, Discretization, Mode
from weakasym.stepping.options import Options

# Steps between two checkpoints, which bounds the memory of a batch.
MOST_STEPS = 20_000
# A limit on the Courant number that only the infinite speed of a failed step passes.
ANY_COURANT_NUMBER = sys.float_info.max


class StepPlan(NamedTuple):
    """The `longest` dt for the next steps, how many to take at `most`, and what to check.

    `fastest` is the wave speed that the step was chosen for.
    """

    longest: float
    fastest: float
    checks: Checks
    most: int = MOST_STEPS
    mode: Mode = PLAIN


class Outcome(Enum):
    """Why a step was rejected."""

    TOO_LONG = "its Courant number was above the limit"
    NOT_ADMISSIBLE = "the stencil found a state, or one of its own requirements, to fail"
    OUT_OF_RANGE = "the new state is outside the range that was planned for"


class Rejection(NamedTuple):
    """A step of `dt` that led to the `wrong` state, in which the stencil reported `fastest`."""

    outcome: Outcome
    wrong: Array
    dt: float
    fastest: float = 0.0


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
    def rejected(self, state: Checkpoint, rejection: Rejection) -> Checkpoint:
        """Prepare to take a step again, or raise `Breakdown`."""

    def region_for(self, u: Array, t: float) -> Region:
        """Return the region whose settings serve any state and time that an ODE solver asks for."""
        return self.discretization.region
