"""Read a verdict on the weak form from how its defect behaves under refinement."""

from collections.abc import Sequence

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.weak_form import Measurement
from weakasym.reference.norms import fit_power, orders

_ROUND_OFF = 1e-9
# Orders in ε above which the defect counts as falling, and below which as level.
_FALLING, _LEVEL = 0.5, 0.2


def judge(measurements: Sequence[Measurement]) -> tuple[str, str]:
    """Return "holds", "violated" or "inconclusive", and why."""
    last = measurements[-3:]
    cells = np.array([m.worst.cells for m in last])
    if len(last) < 3 or (cells[1:] < 1.4 * cells[:-1]).any():
        return "inconclusive", "it takes three grids, each about twice as fine as the last"
    defects, scale = np.array([m.worst.value for m in last]), last[-1].scale
    finer = f"add grids of {2 * cells[-1]} and {4 * cells[-1]} cells"
    if defects[-1] <= _ROUND_OFF * scale:
        return "holds", "the defect is at round-off"
    rates = orders(1 / cells, defects)
    limit = _lasting_defect(last, cells)
    # A sharp shock's defect jitters with its place in the cell, by up to about this much.
    jitter = 4 * scale / cells[-1]
    if limit > max(defects[-1] / 2, jitter) and rates[-1] < _LEVEL:
        return "violated", f"the defect levels off near {limit:.2g}"
    if limit > defects[-1] / 4 and limit > jitter / 4:
        return (
            "inconclusive",
            f"a part of the defect, near {limit:.2g}, may be here to stay; {finer}",
        )
    rate = fit_power(1 / cells, defects).order
    if rate >= _FALLING and (rates[-1] >= _FALLING or defects[-1] < jitter):
        return "holds", f"the defect tends to 0, like ε^{rate:.2f}"
    return "inconclusive", f"the defect neither falls steadily nor levels off; {finer}"


def extrapolate(coarse: Array, fine: Array, cells: np.ndarray) -> Array:
    """Take values on two grids to ε = 0, supposing that their errors are of first order."""
    return (cells[1] * fine - cells[0] * coarse) / (cells[1] - cells[0])


def _lasting_defect(last: Sequence[Measurement], cells: np.ndarray) -> float:
    """Extrapolate each single test to ε = 0, and return the worst on which both pairs agree.

    This finds a small violation that the O(ε) part of another test would hide.
    """
    coarse, fine = (extrapolate(last[i].tests, last[i + 1].tests, cells[i : i + 2]) for i in (0, 1))
    settled = (np.abs(fine - coarse) < 0.25 * fine) & (last[-1].tests > 0)
    return float(np.minimum(fine, last[-1].tests)[settled].max(initial=0.0))
