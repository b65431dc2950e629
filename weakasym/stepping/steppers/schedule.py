"""Lay out a batch of fixed steps, so that they land on every output time and switching time."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weakasym.arrays import Array
from weakasym.stepping.checkpoint import Checkpoint, Leg

# A leg that is longer than a whole number of steps by round-off alone gets no further step.
_SLACK = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class Batch:
    """`count` steps: the rest of the `first` leg, and then legs that end at the `later` times.

    No step is longer than `longest`.
    """

    first: Leg
    later: Array
    longest: float
    count: int

    @cached_property
    def _steps(self) -> tuple[Array, Array, Array, Array]:
        """For each step: the start, stop and count of its leg, and its own number in that leg."""
        stops = np.concatenate([[self.first.stop], self.later])
        starts = np.concatenate([[self.first.start], stops[:-1]])
        counts = _counts(stops - starts, self.longest)
        counts[0] = self.first.count
        before = np.cumsum(counts) - counts
        numbers = self.first.taken + np.arange(self.count)
        leg = np.searchsorted(before, numbers, side="right") - 1
        return starts[leg], stops[leg], counts[leg], numbers - before[leg]

    @cached_property
    def lengths(self) -> Array:
        """The length of each step."""
        start, stop, count, _ = self._steps
        return (stop - start) / count

    def times(self, shares: Array) -> Array:
        """Return the times at the given shares of each step, as [step, share]."""
        start, stop, count, number = (column[:, None] for column in self._steps)
        times = start + (number + shares) * self.lengths[:, None]
        return np.where(number + shares == count, stop, times)

    def stage_times(self, shares: Array) -> Array:
        """Return those times, kept just inside their legs."""
        start, stop, _, _ = self._steps
        return inside(self.times(shares), start[:, None], stop[:, None])

    def leg_after(self, steps: int) -> Leg:
        """Return the leg as it stands after so many steps of the batch."""
        first = self.first
        if steps <= first.count - first.taken:
            return Leg(first.start, first.stop, first.count, first.taken + steps)
        start, stop, count, number = (column[steps - 1] for column in self._steps)
        return Leg(float(start), float(stop), int(count), int(number) + 1)

    def longest_of(self, steps: int) -> float:
        """Return the length of the longest of the first steps."""
        return float(self.lengths[:steps].max()) if len(self.later) else self.first.dt


def plan_batch(state: Checkpoint, stops: Array, longest: float, most: int) -> Batch:
    """Plan up to `most` steps from a checkpoint. `stops` are the times to land on, in order."""
    leg, stop = state.leg, float(stops[0])
    if leg is None or leg.stop != stop:
        leg = Leg(state.t, stop, step_count(stop - state.t, longest))
    available = leg.count - leg.taken
    if available >= most or len(stops) == 1:
        return Batch(leg, stops[:0], longest, min(available, most))
    totals = available + np.cumsum(_counts(np.diff(stops[: most + 1]), longest))
    legs = min(int(np.searchsorted(totals, most)) + 1, len(totals))
    return Batch(leg, stops[1 : legs + 1], longest, int(min(totals[legs - 1], most)))


def step_count(duration: float, longest: float) -> int:
    """Return the fewest equal steps of at most `longest` that fill a duration."""
    return max(math.ceil(duration / longest * _SLACK), 1)


def _counts(durations: Array, longest: float) -> Array:
    return np.maximum(np.ceil(durations / longest * _SLACK), 1)


def inside(times: Array, start: Array | float, stop: Array | float) -> Array:
    """Keep times just inside a leg, on the right side of any jump at its ends."""
    nudge = np.minimum(16 * np.spacing(stop), (stop - start) / 2)
    return np.clip(times, start + nudge, stop - nudge)
