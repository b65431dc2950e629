"""The result of `compare`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.problem import Problem
from weakasym.reference.cells import Cells, cells_text, counts, extent, lengths
from weakasym.reference.norms import orders
from weakasym.reports import Report, Table, plain
from weakasym.tolerances import SHOWN_AS_ZERO


@dataclass(frozen=True, eq=False)
class Run:
    """One integrator's run. If it broke down, `failure` says how and the numbers are NaN.

    `distance` is in L1, from the reference. `mass_drift` is the mass less the reference's, so flow
    through the ends is not counted. `variation_gain` and `overshoot` are the largest seen at about
    32 times, against the data and the ends. These three are of the component that sets the speed,
    or else of the first. The table leaves out any that the exact solution need not keep at 0.
    On a plane, `variation_gain` is NaN.
    """

    final: Array
    distance: float = np.nan
    steps: int = 0
    evaluations: int = 0
    seconds: float = np.nan
    mass_drift: float = np.nan
    variation_gain: float = np.nan
    overshoot: float = np.nan
    failure: str | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Report):
    """Integrators on one grid, and their limit as dt → 0.

    Attributes
    ----------
    runs : dict of Run
        By the method's name. The first is the fully discrete scheme, if there is one.
    x, reference : ndarray
        The cell centres, and the ODE's solution at time `t`.
    y : ndarray or None
        The centres along y, on a plane. There `k` is a pair.
    reference_error : float
        The L1 change in the reference when its step is doubled.
    dt : ndarray
        The steps of the study; the runs use the first.
    gaps : dict of ndarray
        The L1 distances at those steps, between the pairs that the keys name.
    orders : dict of float
        Their fitted orders in dt.
    omitted : str or None
        Why there is no fully discrete scheme among the runs, if there is none.
    """

    scheme: str
    backend: str
    t: float
    k: Any
    x: Array
    y: Array | None
    reference: Array
    reference_error: float
    runs: dict[str, Run]
    dt: Array
    gaps: dict[str, Array]
    orders: dict[str, float]
    omitted: str | None
    _problem: Problem
    _measures: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the tables as plain data, without the profiles."""
        data = {k: v for k, v in super().to_dict().items() if k not in ("x", "y", "reference")}
        for run in data["runs"].values():
            del run["final"]
        return data | {"cells": plain(self._cells)}

    @property
    def _cells(self) -> Cells:
        return len(self.x) if self.y is None else (len(self.x), len(self.y))

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        from weakasym.plots import plane_studies, studies

        pictures = studies if self.y is None else plane_studies
        return pictures.comparison(self, self._problem.components[0], ax)

    def _blocks(self) -> list[str | Table]:
        ratio = (self.dt[0] * np.array(counts(self._cells)) / lengths(self._problem.domain)).max()
        k = "" if self.k is None else f"k = {' and '.join(f'{k:.6g}' for k in np.ravel(self.k))}, "
        size = "of size ε" if self.y is None else "with the shorter side ε"
        return [
            self._answer(),
            f"{self.scheme}: {cells_text(self._cells)} cells {size} to t = {self.t:g}, {k}"
            f"dt/ε = {ratio:.6g}, on {self.backend}\nThe ODE reference is ssprk104 at dt/4; "
            f"doubling its step moves it by {self.reference_error:.1e}.",
            self._runs_table(),
            *(f"{name}: {run.failure}" for name, run in self.runs.items() if run.failure),
            *([self.omitted] if self.omitted else []),
            "As dt → 0 on this grid (the paper's Proposition 2), L1 distances:",
            self._steps_table(),
            "Fitted order in dt: " + "; ".join(f"{n} {p:.2f}" for n, p in self.orders.items()),
        ]

    def _answer(self) -> str:
        distances = {name: run.distance for name, run in self.runs.items() if not run.failure}
        if not distances:
            return "Every method broke down."
        nearest, farthest = (pick(distances, key=distances.__getitem__) for pick in (min, max))
        answer = (
            f"The methods end between {distances[nearest]:.2g} ({nearest}) and "
            f"{distances[farthest]:.2g} ({farthest}) from the ODE's solution, in L1."
        )
        first = next(iter(self.runs))
        order = self.orders[f"{first} to ODE"]
        if not np.isfinite(order):
            return answer
        return f"{answer}\nAs the step shrinks, the distance of {first} goes like dt^{order:.2f}."

    def _runs_table(self) -> Table:
        header = ["method", "L1 to ODE", "steps", "evaluations", "seconds"]
        noise, length = SHOWN_AS_ZERO * np.abs(self.reference).max(), extent(self._problem.domain)
        noises = {"mass_drift": noise * length, "variation_gain": noise, "overshoot": noise}
        rows = [
            [
                *(name, f"{run.distance:.3e}", run.steps, run.evaluations, f"{run.seconds:.3f}"),
                *(_shown(getattr(run, measure), noises[measure]) for measure in self._measures),
            ]
            for name, run in self.runs.items()
            if not run.failure
        ]
        return Table([*header, *(measure.replace("_", " ") for measure in self._measures)], rows)

    def _steps_table(self) -> Table:
        header = ["dt"]
        columns: list[list[Any]] = [[f"{dt:.3e}" for dt in self.dt]]
        for name, gaps in self.gaps.items():
            header += [name, "order"]
            columns += [[f"{gap:.3e}" for gap in gaps], [None, *orders(self.dt, gaps).round(2)]]
        return Table(header, list(zip(*columns, strict=True)))


def _shown(value: float, noise: float) -> str:
    return f"{value:.1e}" if value > noise else "0"
