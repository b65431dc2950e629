"""Read a verdict on the weak form from how its defects behave under refinement."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.scan import Scan
from weakasym.entropy.weak_form import ROUNDING, SUSPECT, VIOLATION, Measurement
from weakasym.reference.norms import fit_power, orders

HOLDS, VIOLATED, INCONCLUSIVE = "holds", "violated", "inconclusive"
GRIDS_NEEDED = 3

# A defect sums over all cells and times. Below this share of the flux it has no trend to judge.
_NEGLIGIBLE_DEFECT = 1e-9
# Grids that are closer than this ratio differ too little to extrapolate from.
_LEAST_REFINEMENT = 1.4
# Orders in ε above which the defect counts as falling, and below which as level.
FALLING, _LEVEL = 0.5, 0.2
# A sharp shock's defect varies with its place in the cell, by about this many times flux/cells.
_JITTER = 4
# It is at most the cell size times the steepest slope of a standard bump, whose radius is 1/16.
_AVERAGING = 16 * np.pi / 2
_GRANTING = "apart from what the source can make between two snapshots"


class Verdict(NamedTuple):
    """`HOLDS`, `VIOLATED` or `INCONCLUSIVE`, and why.

    It is `undecided` if the worst defect falls unevenly, and no single place is suspect.
    """

    word: str
    reason: str
    undecided: bool = False


TOO_FEW_GRIDS = Verdict(INCONCLUSIVE, "it takes three grids, each about twice as fine as the last")


def can_judge(cells: Sequence[int]) -> bool:
    """Tell whether the three finest grids are far enough apart."""
    last = np.array(cells[-GRIDS_NEEDED:])
    return len(last) == GRIDS_NEEDED and bool((last[1:] >= _LEAST_REFINEMENT * last[:-1]).all())


def judge(last: Sequence[Measurement], scan: Scan) -> Verdict:
    """Judge the three finest grids. The inequality holds only if nothing speaks against it."""
    cells = np.array([m.worst.cells for m in last])
    finer = finer_grids(last)
    if found := scan.strongest(VIOLATION):
        return Verdict(VIOLATED, f"{found} stays on every grid")
    trend = _trend(last, cells, finer)
    if trend.word != HOLDS and last[-1].granted:
        trend = _trend([m.granted or m for m in last], cells, finer)
        trend = trend._replace(reason=f"{_GRANTING}, {trend.reason}")
    if trend.word == VIOLATED:
        return trend
    # Jumps a few cells apart on every grid would cancel under any bump that the grids share.
    if oscillates(last):
        return Verdict(INCONCLUSIVE, f"the solution oscillates more on each finer grid; {finer}")
    if found := scan.strongest(SUSPECT):
        return Verdict(INCONCLUSIVE, f"{found} may stay; {finer}")
    return trend


def finer_grids(last: Sequence[Measurement]) -> str:
    """Name the grids that come next."""
    finest = last[-1].worst
    return f"add grids of {finest.grid_name(2)} and {finest.grid_name(4)} cells"


def oscillates(last: Sequence[Measurement]) -> bool:
    """Tell whether the variation grows with the cells, by more than rounding can explain."""
    cells = [m.worst.cells for m in last]
    if last[-1].variation <= ROUNDING * last[-1].state_size * cells[-1]:
        return False
    return bool((orders(cells, [m.variation for m in last]) > FALLING).all())


def _trend(last: Sequence[Measurement], cells: np.ndarray, finer: str) -> Verdict:
    """Judge by whether the worst defect falls."""
    defects, flux_size = np.array([m.worst.value for m in last]), last[-1].flux_size
    if defects[-1] <= _NEGLIGIBLE_DEFECT * flux_size:
        return Verdict(HOLDS, "the defect is at round-off")
    last_order = orders(1 / cells, defects)[-1]
    limit = _lasting_defect(last, cells)
    sampling = max(t.sampling_error[t.scale.windows :].max(initial=0.0) for t in last[-1].tests)
    jitter = max(_JITTER * flux_size / cells[-1], sampling)
    if limit > max(defects[-1] / 2, jitter) and last_order < _LEVEL:
        return Verdict(VIOLATED, f"the defect levels off near {limit:.2g}")
    if limit > max(defects[-1], jitter) / 4:
        reason = f"a part of the defect, near {limit:.2g}, may stay; {finer}"
        return Verdict(INCONCLUSIVE, reason, undecided=True)
    order = fit_power(1 / cells, defects).order
    if order >= FALLING and (last_order >= FALLING or defects[-1] < jitter):
        return Verdict(HOLDS, f"the defect tends to 0, like ε^{order:.2f}")
    if defects[-1] < _AVERAGING * flux_size / cells[-1]:
        return Verdict(HOLDS, "the defect is no more than averaging a shock over a cell can give")
    reason = f"the defect neither falls steadily nor levels off; {finer}"
    return Verdict(INCONCLUSIVE, reason, undecided=True)


def _lasting_defect(last: Sequence[Measurement], cells: np.ndarray) -> float:
    """Extrapolate each standard test to ε = 0, and return the worst on which both pairs agree."""
    coarse, middle, fine = (m.standard for m in last)
    earlier, limit = _extrapolate(coarse, middle, cells[:2]), _extrapolate(middle, fine, cells[1:])
    settled = (np.abs(limit - earlier) < limit / 4) & (fine > 0)
    return float(np.minimum(limit, fine)[settled].max(initial=0.0))


def _extrapolate(coarse: Array, fine: Array, cells: np.ndarray) -> Array:
    """Take values on two grids to ε = 0, supposing that their errors are of first order."""
    return (cells[1] * fine - cells[0] * coarse) / (cells[1] - cells[0])
