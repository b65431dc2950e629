"""The certified L1 distance of a solution from the entropy solution, and what it decides."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from weakasym.arrays import Array, total_variation
from weakasym.entropy.verdict import FALLING, HOLDS, VIOLATED, Verdict
from weakasym.reference.error_report import ErrorBound
from weakasym.reference.norms import orders

# The budget of front tracking on each grid. Past it the interval is wider, and still true.
MOST_FRONTS = 10_000
# An error of order ½ leaves 2.4 times the last change between grids; this leaves room above that.
_CHANGES = 4
# A distance that keeps this share from one grid to the next has levelled off.
_KEPT = 0.8


@dataclass(frozen=True)
class Distance:
    """On a grid of `cells`, the L1 distance over `domain` lies between `low` and `high`."""

    cells: int
    low: float
    high: float
    domain: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Ending:
    """A grid's edges, its first and last cell averages, and the `error` of the last."""

    edges: Array
    first: Array
    last: Array
    error: ErrorBound

    @property
    def distance(self) -> Distance:
        """The interval, without the arrays."""
        return Distance(len(self.last), self.error.low, self.error.high, self.error.domain)


def decide(verdict: Verdict, endings: Sequence[Ending], length: float) -> Verdict:
    """Settle what the weak form leaves open, from the three finest grids.

    A violation that the weak form has found stands: it may have left no trace at the last time.
    """
    if verdict.word == VIOLATED:
        return verdict
    finest = endings[-1].distance
    if _levels_off(endings):
        return Verdict(
            VIOLATED,
            f"the grids agree, but stay at least {finest.low:.2g} from the entropy solution in L1",
        )
    if verdict.undecided and _tends_to_zero(endings, length):
        return Verdict(
            HOLDS, f"the L1 distance from the entropy solution falls, to at most {finest.high:.2g}"
        )
    return verdict


def _levels_off(endings: Sequence[Ending]) -> bool:
    """Tell whether the solutions approach one another, and not the entropy solution."""
    earlier, change = (_gap(coarse, fine) for coarse, fine in pairwise(endings))
    middle, finest = endings[-2:]
    # Averaging the data over cells moves the entropy solution by up to this much.
    averaging = total_variation(finest.first, False) * np.diff(finest.edges).max() / 2
    return bool(
        change <= _KEPT * earlier + averaging / _CHANGES
        and finest.error.low > _CHANGES * change + averaging
        and finest.error.low > _KEPT * middle.error.high
    )


def _gap(coarse: Ending, fine: Ending) -> float:
    """Return the L1 distance between two grids' last states, on the coarser grid."""
    mass = np.concatenate([[0.0], np.cumsum(fine.last * np.diff(fine.edges))])
    masses = np.diff(np.interp(coarse.edges, fine.edges, mass))
    return float(np.abs(masses - coarse.last * np.diff(coarse.edges)).sum())


def _tends_to_zero(endings: Sequence[Ending], length: float) -> bool:
    """Tell whether the distance certainly falls, measured over nearly all of the domain."""
    distances = [ending.distance for ending in endings]
    if any(np.ptp(distance.domain) < _KEPT * length for distance in distances):
        return False
    return all(
        orders([1 / coarse.cells, 1 / fine.cells], [coarse.low, fine.high])[0] >= FALLING
        for coarse, fine in pairwise(distances)
    )
