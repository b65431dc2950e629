"""The result of an entropy check."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.cell_entropy import ENTROPY_FLUX, CellCheck
from weakasym.entropy.verdict import extrapolate, judge
from weakasym.entropy.weak_form import LEVELS, Defect, Measurement, Production
from weakasym.reference.norms import fit_power, orders
from weakasym.reports import Report, Table


@dataclass(frozen=True, repr=False, eq=False)
class EntropyReport(Report):
    """Three separate statements about Kruzhkov's inequality.

    Attributes
    ----------
    verdict, reason : str
        On the weak form: "holds", "violated" or "inconclusive", and why.
    cells, defects : ndarray
        The grids, and the worst defect on each.
    rate : float
        The fitted order of the defect in ε.
    worst : tuple
        For each grid, the `level`, `x` and `t` of the worst test.
    semi_discrete, fully_discrete
        The cell inequalities, each with `holds`, `worst`, `x` and `t`; None if not checked.
    failures : dict
        The message for each grid whose run failed.
    """

    subject: str
    verdict: str
    reason: str
    cells: np.ndarray
    defects: Array
    rate: float
    worst: tuple[Defect, ...]
    semi_discrete: CellCheck | None
    fully_discrete: CellCheck | None
    failures: dict[int, str]
    _production: Production
    _lasting: Array | None

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        from weakasym.plots.entropy import entropy

        return entropy(self, ax)

    def _blocks(self) -> list[str | Table]:
        rates = [None, *orders(1 / self.cells, self.defects).round(2)]
        rows = [
            (w.cells, f"{w.value:.3e}", rate, w.level, round(w.x, 12), w.t)
            for w, rate in zip(self.worst, rates, strict=True)
        ]
        fully = _cell_line(self.fully_discrete, "a scalar law H(u), stepped here with a fixed step")
        if self.fully_discrete:
            fully += f"\nA failure shows only that this entropy flux fails:\n{ENTROPY_FLUX}"
        return [
            f"Kruzhkov's inequality: {self.subject}",
            f"1. Weak form, over {LEVELS} levels A and cos² bumps g: {self.verdict.upper()} "
            f"({self.reason})",
            Table(["cells", "worst defect", "rate", "A", "x", "t"], rows),
            *(f"{cells} cells: {message}" for cells, message in self.failures.items()),
            "The cell inequalities are stronger, and do not enter the verdict.",
            "2. Semi-discrete, for all A at once, at sampled steps: "
            + _cell_line(self.semi_discrete, "a scalar law H(u), and the scheme's fluxes"),
            f"3. Fully discrete, at sampled levels and steps: {fully}",
        ]


def _cell_line(check: CellCheck | None, needs: str) -> str:
    if check is None:
        return f"not checked; it needs {needs}"
    if check.holds:
        return f"holds to round-off ({check.worst:.1e})"
    return f"fails by {check.worst:.3g} near x = {check.x:.4g}, t = {check.t:.4g}"


def build_report(
    subject: str,
    measurements: Sequence[Measurement],
    semi_discrete: CellCheck | None = None,
    fully_discrete: CellCheck | None = None,
    failures: dict[int, str] | None = None,
) -> EntropyReport:
    """Judge the measurements, which run from the coarsest grid to the finest."""
    verdict, reason = judge(measurements)
    if failures and verdict == "holds":
        verdict, reason = "inconclusive", "the defect falls, but not every run finished"
    worst = tuple(m.worst for m in measurements)
    cells, defects = np.array([w.cells for w in worst]), np.array([w.value for w in worst])
    rate = fit_power(1 / cells, defects).order if len(set(cells)) > 1 else np.nan
    production, lasting = measurements[-1].production, None
    if len(cells) > 1 and cells[-2] < cells[-1]:
        limit = extrapolate(measurements[-2].production.values, production.values, cells[-2:])
        lasting = np.minimum(limit, production.values)
    return EntropyReport(
        subject, verdict, reason, cells, defects, rate, worst, semi_discrete, fully_discrete,
        failures or {}, production, lasting,
    )  # fmt: skip
