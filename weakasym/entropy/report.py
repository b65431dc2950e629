"""The result of an entropy check."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy import picture
from weakasym.entropy.advice import Circumstances, of_own_runs, of_stored_runs, unfinished
from weakasym.entropy.cell_entropy import ENTROPY_FLUX, CellCheck
from weakasym.entropy.cells import Defect
from weakasym.entropy.distance import Distance, Ending, decide
from weakasym.entropy.entropies import Entropies
from weakasym.entropy.plan import Plan
from weakasym.entropy.scan import scan
from weakasym.entropy.verdict import (
    GRIDS_NEEDED,
    HOLDS,
    INCONCLUSIVE,
    TOO_FEW_GRIDS,
    VIOLATED,
    can_judge,
    judge,
)
from weakasym.entropy.weak_form import Measurement
from weakasym.reference.norms import fit_power, orders
from weakasym.reports import Report, Table

_JUMPS_NAMED = 6


@dataclass(frozen=True, repr=False, eq=False)
class EntropyReport(Report):
    """The verdict on the entropy inequality, and the evidence for it.

    A defect is the entropy that is made under a test function in a unit of time. It has the
    units of the flux, and is at most 0 for the entropy solution.

    Attributes
    ----------
    verdict, reason : str
        "holds", "violated" or "inconclusive", and why.
    sensitivity : float or None
        An estimate of the smallest lasting defect that would have been seen. It takes three grids.
    masked_share : float or None
        The share of the x–t plane, beside shocks, in which it would take a larger one.
    cells, defects : ndarray
        The grids, and the worst defect on each. On a plane, `cells` counts along the axis that has
        fewer, and a defect is per unit length of a front.
    rate : float
        The fitted order of the defect in the cell size ε.
    worst : tuple
        For each grid, the `level`, `x` and `t` of the worst test. On a plane it has `y` too, and
        the grid's `shape`.
    distances : tuple
        For each grid, a certified interval (`low`, `high`) for the L1 distance from the entropy
        solution at the last time, over `domain`. Empty if none can be certified.
    untested : ndarray
        The positions at which the law jumps in x. No test function covers them. On a plane,
        points (x, y) along the jumps.
    semi_discrete, fully_discrete
        The cell inequalities, each with `holds`, `worst`, `x` and `t`; None if not checked.
    failures : dict
        The message for each grid whose run failed.
    """

    subject: str
    verdict: str
    reason: str
    sensitivity: float | None
    masked_share: float | None
    cells: np.ndarray
    defects: Array
    rate: float
    worst: tuple[Defect, ...]
    distances: tuple[Distance, ...]
    untested: Array
    semi_discrete: CellCheck | None
    fully_discrete: CellCheck | None
    failures: dict[int, str]
    _inequality: str
    _entropies: str
    _distance_name: str
    _only_defects: bool
    _plan: Plan
    _dissipation: picture.Layer
    _production: picture.Layer | None
    _region: ClassVar[str] = "the x–t plane"

    @property
    def passed(self) -> bool:
        """Whether it holds, or fewer than three stored outputs asked only for their defects."""
        return self.verdict == HOLDS or self._only_defects

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        title = "no verdict" if self._only_defects else self.verdict
        layers = self._dissipation, self._production
        return self._draw(f"{self._inequality}: {title}", self._plan, *layers, ax)

    def _draw(self, *arguments: Any) -> Any:
        from weakasym.plots import entropy

        return entropy.draw(self, *arguments)

    def _blocks(self) -> list[str | Table]:
        rates = [None, *orders(1 / self.cells, self.defects).round(2)]
        rows = [
            (w.grid_name(), f"{w.value:.3e}" if w.value else 0, rate, w.level)
            + (*(round(coordinate, 12) for coordinate in w.place.values()), w.t)
            for w, rate in zip(self.worst, rates, strict=True)
        ]
        tested = "entropy" if isinstance(self.worst[0].level, str) else "A"
        return [
            self._answer(),
            f"Tested: {self.subject}.\n{self._entropies}\nThe defect is the entropy made under a "
            "test function in a unit of time. It should tend to 0 with the cell size ε.",
            Table(["cells", "worst defect", "order", tested, *self.worst[0].place, "t"], rows),
            *(f"{cells} cells: {message}" for cells, message in self.failures.items()),
            *self._distances(),
            *self._jumps(),
            *self._cell_inequalities(),
        ]

    def _answer(self) -> str:
        if self._only_defects:
            return (
                f"The worst entropy defect is {self.defects[-1]:.3g} on "
                f"{self.worst[-1].grid_name()} cells. That is a measurement and no verdict: "
                f"{self.reason}."
            )
        if self.verdict == VIOLATED:
            return f"{self._inequality} is VIOLATED: {self.reason}."
        if self.verdict == INCONCLUSIVE:
            return f"The entropy check is INCONCLUSIVE: {self.reason}."
        answer = (
            f"{self._inequality} HOLDS: {self.reason}.\nThe smallest violation that would have "
            f"been seen is a defect of about {self.sensitivity:.2g}"
        )
        if not self.masked_share:
            return f"{answer}."
        percent = math.ceil(100 * self.masked_share)
        return f"{answer}; close to shocks ({percent} % of {self._region}) it takes more."

    def _distances(self) -> list[str | Table]:
        if not self.distances:
            return []
        low, high = self.distances[-1].domain
        return [
            f"The certified {self._distance_name} from the entropy solution, at the last time, on "
            f"[{low:.4g}, {high:.4g}]:",
            Table(
                ["cells", "at least", "at most"], [(d.cells, d.low, d.high) for d in self.distances]
            ),
        ]

    def _jumps(self) -> list[str]:
        if not self.untested.size:
            return []
        places = ", ".join(f"{x:.6g}" for x in self.untested[:_JUMPS_NAMED])
        if len(self.untested) > _JUMPS_NAMED:
            places += f" and {len(self.untested) - _JUMPS_NAMED} more"
        return [
            f"Not tested: x = {places}, where the law jumps. The inequality has no meaning there."
        ]

    def _cell_inequalities(self) -> list[str]:
        if self.semi_discrete is None:
            return []
        lines = [
            "The cell inequalities are stronger, and do not enter the verdict. At sampled steps:",
            f"Semi-discrete, for all A at once: {self.semi_discrete}",
        ]
        if self.fully_discrete is not None:
            lines.append(f"Fully discrete, at sampled levels: {self.fully_discrete}")
            if not self.fully_discrete.holds:
                lines.append(f"That shows only that this entropy flux fails:\n{ENTROPY_FLUX}")
        return ["\n".join(lines)]


def build_report(
    subject: str,
    entropies: Entropies,
    plan: Plan,
    measurements: Sequence[Measurement],
    endings: Sequence[Ending | None],
    *,
    runs: Circumstances | None = None,
    semi_discrete: CellCheck | None = None,
    fully_discrete: CellCheck | None = None,
    kind: type[EntropyReport] = EntropyReport,
) -> EntropyReport:
    """Judge the measurements, which run from the coarsest grid to the finest.

    `runs` tells how our own runs went. Without it, the measurements are of stored output.
    """
    worst = tuple(m.worst for m in measurements)
    cells, defects = np.array([w.cells for w in worst]), np.array([w.value for w in worst])
    length = plan.length
    certified = [ending for ending in endings if ending is not None]
    verdict, sensitivity, masked_share, production = TOO_FEW_GRIDS, None, None, None
    if can_judge(cells.tolist()):
        last = measurements[-GRIDS_NEEDED:]
        evidence = scan(last)
        verdict = judge(last, evidence)
        if len(certified) == len(endings):
            verdict = decide(verdict, certified[-GRIDS_NEEDED:], length)
        if runs is None:
            verdict = of_stored_runs(verdict, last)
        else:
            verdict = of_own_runs(verdict, last, evidence, runs)
        sensitivity = max(evidence.sensitivity, plan.blind_spot)
        masked_share = evidence.masked_share
        production = picture.production(evidence)
    if runs and runs.failures and verdict.word != VIOLATED:
        verdict = unfinished(runs)
    return kind(
        subject=subject,
        verdict=verdict.word,
        reason=verdict.reason,
        sensitivity=sensitivity,
        masked_share=masked_share,
        cells=cells,
        defects=defects,
        rate=fit_power(1 / cells, defects).order if len(set(cells)) > 1 else np.nan,
        worst=worst,
        distances=tuple(ending.distance for ending in certified),
        untested=plan.jumps,
        semi_discrete=semi_discrete,
        fully_discrete=fully_discrete,
        failures=runs.failures if runs else {},
        _inequality=entropies.name,
        _entropies=entropies.description,
        _distance_name=entropies.distance_name,
        _only_defects=runs is None and len(cells) < GRIDS_NEEDED,
        _plan=plan,
        _dissipation=picture.dissipation(measurements[-1], length),
        _production=production,
    )
