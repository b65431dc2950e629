"""The state of a run between two batches of steps."""

from dataclasses import dataclass, replace
from typing import Any

from weakasym.arrays import Array
from weakasym.equations.region import Region


@dataclass(frozen=True)
class Leg:
    """`count` equal steps from `start` to `stop`, of which `taken` are done."""

    start: float
    stop: float
    count: int
    taken: int = 0

    @property
    def dt(self) -> float:
        """The length of each step."""
        return (self.stop - self.start) / self.count

    @property
    def time(self) -> float:
        """The time that has been reached."""
        return self.stop if self.taken == self.count else self.start + self.taken * self.dt


@dataclass(frozen=True)
class WaveWindow:
    """The steps numbered from `start` to `stop`, whose length was chosen for one wave `speed`.

    It has been halved so many times in a row, since a stage was not admissible.
    """

    speed: float
    start: int
    stop: int
    halvings: int = 0


@dataclass(frozen=True)
class ControlState:
    """What step control remembers.

    Attributes
    ----------
    window
        The present window, once the steps follow the waves.
    needs_fallback
        Whether the run has needed the fallback to first order.
    implicit_sources
        True once the sources have proved stiff, and False once Newton's method has failed on them.
    """

    window: WaveWindow | None = None
    needs_fallback: bool = False
    implicit_sources: bool | None = None


@dataclass(frozen=True, eq=False)
class GaugeLog:
    """The gauges' samples so far. `u` and `passed` are [sample, gauge, component].

    `steps` holds the number of the step at which each was taken, or 0 for an output time.
    """

    t: Array
    steps: Array
    u: Array
    passed: Array


@dataclass(frozen=True)
class Checkpoint:
    """All that is needed to go on. Its arrays are never written to.

    Attributes
    ----------
    u
        The state, as [component, cell].
    longest_step, courant
        The largest dt and Courant number so far; 0 if not known.
    end_totals
        What has passed each end that has a given flow, toward +x.
    """

    t: float
    u: Array
    region: Region
    leg: Leg | None = None
    steps: int = 0
    evaluations: int = 0
    longest_step: float = 0.0
    courant: float = 0.0
    control: ControlState = ControlState()
    gauges: GaugeLog | None = None
    end_totals: tuple[float, float] = (0.0, 0.0)

    def remembering(self, **changes: Any) -> "Checkpoint":
        """Return a copy with some of the `control` state changed."""
        return replace(self, control=replace(self.control, **changes))


class Breakdown(Exception):
    """The step after the last checkpoint went wrong. `cure` is advice for this very cause."""

    def __init__(self, time: float, position: float, cause: str, cure: str | None = None) -> None:
        self.time, self.position, self.cause, self.cure = time, position, cause, cure
