"""The results of `convergence`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.reference.cells import Cells, cells_text, from_counts
from weakasym.reference.norms import Fit, fit_power, orders
from weakasym.reports import CsvResult, Report, Table, plain

NORMS = {"l1": "L1", "linf": "L∞", "w1": "W1"}
# Below this fitted order, the report says that the error does not fall.
_CONVERGING = 0.2


@dataclass(frozen=True, repr=False, eq=False)
class Convergence(Report, CsvResult):
    """The errors of one scheme.

    Attributes
    ----------
    cells, epsilon : ndarray
        On a plane, `cells` has a pair for each grid, and ε is the side that shrinks the most.
    l1, linf, w1 : ndarray
        The error on each grid. W1 is NaN where the masses differ, and all are where a run failed.
        A plane has no W1.
    failures : dict
        The message for each grid whose run failed.
    reference_error : float
        The reference's own L1 error, as far as it is known or can be estimated.
    doubt : str or None
        A warning, if that could change an order.
    """

    scheme: str
    reference: str
    t: float
    cells: np.ndarray
    epsilon: Array
    l1: Array
    linf: Array
    w1: Array
    failures: dict[Cells, str]
    reference_error: float
    doubt: str | None

    @property
    def fits(self) -> dict[str, Fit]:
        """The least-squares (constant, order) of constant·ε^order, for "l1", "linf" and "w1"."""
        return {norm: fit_power(self.epsilon, getattr(self, norm)) for norm in NORMS}

    @property
    def orders(self) -> dict[str, Array]:
        """The orders between successive grids, for "l1", "linf" and "w1"."""
        return {norm: orders(self.epsilon, getattr(self, norm)) for norm in NORMS}

    @property
    def l1_order(self) -> float:
        """The fitted order in L1."""
        return self.fits["l1"].order

    @property
    def linf_order(self) -> float:
        """The fitted order in L∞."""
        return self.fits["linf"].order

    @property
    def w1_order(self) -> float:
        """The fitted order in W1."""
        return self.fits["w1"].order

    @property
    def _is_on_plane(self) -> bool:
        return self.cells.ndim > 1

    def _table(self) -> Table:
        header = [*(["cells in x", "cells in y"] if self._is_on_plane else ["cells"]), "ε"]
        columns: list[Any] = [*np.atleast_2d(self.cells.T).tolist(), self.epsilon]
        for norm, name in NORMS.items():
            if norm != "w1" or not self._is_on_plane:
                header += [name, f"{name} order"]
                columns += [getattr(self, norm), [None, *self.orders[norm].round(3)]]
        return Table(header, list(zip(*columns, strict=True)))

    def _csv_table(self) -> Table:
        return self._table()

    def to_latex(self) -> str:
        """Return the table as a LaTeX ``tabular``."""
        return self._table().latex()

    def to_dict(self) -> dict[str, Any]:
        """Return the errors, orders and fits as plain data."""
        fitted = {f"{norm}_order": fit.order for norm, fit in self.fits.items()}
        fits = {norm: fit._asdict() for norm, fit in self.fits.items()}
        return super().to_dict() | plain(fitted | {"orders": self.orders, "fits": fits})

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        from weakasym.plots.studies import convergence

        return convergence(self, ax)

    def _blocks(self) -> list[str | Table]:
        fits = [
            f"{NORMS[norm]} ≈ {fit.constant:.3g}·ε^{fit.order:.3f}"
            for norm, fit in self.fits.items()
            if np.isfinite(fit.order)
        ]
        notes = [f"Least-squares fit: {', '.join(fits)}"] if fits else []
        if not self._is_on_plane and (np.isnan(self.w1) & np.isfinite(self.l1)).any():
            notes.append("W1 is left out where the masses differ: it is defined for equal masses.")
        notes += [
            f"{cells_text(cells)} cells: {message}" for cells, message in self.failures.items()
        ]
        against = f"At t = {self.t:g}, against {self.reference}"
        if self.reference_error > 0:
            against += f", whose own L1 error is about {self.reference_error:.1e}"
        size = "a cell's side" if self._is_on_plane else "the cell size"
        return [self.answer, f"{against}. ε is {size}.", self._table(), *notes]

    @property
    def answer(self) -> str:
        """The order and the last error in L1, in a sentence, and any doubt about them."""
        (measured,) = np.nonzero(np.isfinite(self.l1))
        if not measured.size:
            return f"{self.scheme}: no error could be measured."
        cells = from_counts(np.ravel(self.cells[measured[-1]]))
        last = f"{self.l1[measured[-1]]:.3g} on {cells_text(cells)} cells"
        if not np.isfinite(self.l1_order):
            return f"{self.scheme}: the L1 error is {last}."
        if self.l1_order < _CONVERGING:
            answer = f"{self.scheme}: the L1 error does not fall, and is {last}."
        else:
            answer = f"{self.scheme}: the L1 error falls at order {self.l1_order:.2f}, to {last}."
        return answer if self.doubt is None else f"{answer}\n{self.doubt}"


@dataclass(frozen=True, repr=False, eq=False)
class ConvergenceSet(Report, CsvResult):
    """The `studies` of several schemes, in the order given. It can be indexed."""

    studies: tuple[Convergence, ...]

    def __getitem__(self, index: int) -> Convergence:
        return self.studies[index]

    def __len__(self) -> int:
        return len(self.studies)

    def _table(self) -> Table:
        rows = [(study.scheme, *row) for study in self.studies for row in study._table().rows]
        return Table(["scheme", *self.studies[0]._table().header], rows)

    def _csv_table(self) -> Table:
        return self._table()

    def to_latex(self) -> str:
        """Return one table for all the schemes, as a LaTeX ``tabular``."""
        return self._table().latex()

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        from weakasym.plots.studies import convergence

        return convergence(self, ax)

    def _blocks(self) -> list[str | Table]:
        blocks: list[str | Table] = ["\n".join(study.answer for study in self.studies)]
        for study in self.studies:
            blocks += [f"{study.scheme}:", *study._blocks()[1:]]
        return blocks
