"""The result of a run on a plane."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.balance.media import has_rows, with_rough_media
from weakasym.equations.plane.grid import PlaneGrid
from weakasym.equations.plane.means import cell_means, in_cells
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.plane.turning import turned_back
from weakasym.equations.problem import plane_model_of
from weakasym.errors import unknown_name
from weakasym.formulas.evaluation import evaluate, evaluate_all
from weakasym.formulas.symbols import T, X, Y
from weakasym.reports import plain
from weakasym.stepping.plane.gauges import PointGauges, PointRecorder
from weakasym.stepping.solution import Solution, settings_of, unknowns_of


@dataclass(frozen=True, repr=False, eq=False)
class PlaneSolution(Solution):
    """A `Solution` whose arrays end in two axes, [..., x, y].

    It has `y` beside `x`. Its `epsilon` and `k` are pairs, and its `ratio` is dt over the shorter
    side of a cell.
    """

    @property
    def _model(self) -> PlaneModel:
        return plane_model_of(self.problem)

    @property
    def _grid(self) -> PlaneGrid:
        return self._model.grid((self.u.shape[-2], self.u.shape[-1]))

    def __getitem__(self, name: str) -> Array:
        """Return a component or a definition, as [time, x, y]."""
        model, states = self._model, unknowns_of(self)
        if name not in self:
            raise unknown_name("quantity", name, self.quantities)
        if name in self.problem.components:
            return states[:, self.problem.components.index(name)]
        point = dict(zip(model.law.state, np.swapaxes(states, 0, 1), strict=True))
        point |= self._grid.centres | {T: self.t[:, None, None]}
        formula = model.quantities[name]
        profile, rest = formula.as_independent(*model.law.state, T, as_Add=True)
        if model.law.carries_states and rest != 0 and not has_rows(rest):
            # In a cell of two media, the unknowns are those of their mean.
            rest = with_rough_media(rest, model.law.state, (X, Y))
            point |= in_cells(self._grid, rest)
            formula = profile + rest
        if rest == 0 or not profile.has(X, Y):
            return np.array(evaluate(formula, point))
        # The state holds cell averages, so a bed that is added to the depth is averaged too.
        return evaluate(rest, point) + cell_means(profile, self._grid)

    @cached_property
    def gauges(self) -> Any:
        """What the gauges recorded, or None if the run had none."""
        log, points = self._record.checkpoint.gauges, self._record.options.gauges
        if log is None:
            return None
        law, grid = self._model.law, self._grid
        recorder, states = PointRecorder(grid, points), log.u
        if law.storage:
            formulas = tuple(turned_back(law.guarded(u), 0) for u in law.unknowns)
            cells = np.divmod(recorder.faces, grid.y.cells)
            places = in_cells(grid, *formulas).items()
            point = {symbol: np.broadcast_to(v, grid.shape)[cells] for symbol, v in places}
            point |= dict(zip(law.state, np.moveaxis(states, -1, 0), strict=True))
            states = np.moveaxis(evaluate_all(formulas, point), 0, -1)
        u = np.swapaxes(recorder.between_open_cells(states, self._model.open_cells(grid)), 1, 2)
        x, y = np.transpose(points)
        return PointGauges(
            x, y, log.t.copy(), u if law.has_components else u[:, 0], self.problem.components
        )

    @property
    def epsilon(self) -> Any:
        """The cell size along each axis."""
        return self._grid.x.epsilon, self._grid.y.epsilon

    @property
    def x(self) -> Array:
        """The cell centres along x."""
        return self._grid.x.centres

    @property
    def y(self) -> Array:
        """The cell centres along y."""
        return self._grid.y.centres

    @property
    def ratio(self) -> float:
        """The largest dt/ε taken, where ε is the shorter side of a cell."""
        return self._record.checkpoint.longest_step / self._grid.epsilon

    def to_dict(self) -> dict[str, Any]:
        """Return the settings and the arrays as plain data."""
        arrays = {"x": self.x, "y": self.y, "t": self.t, "u": self.u}
        given = {name: value for name in ("gauges", "error") if (value := getattr(self, name))}
        head = {"problem": self.problem, **settings_of(self), "components": self.problem.components}
        return plain(head | arrays | given)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw a map on `ax`, or on a new figure, and return the Matplotlib axes.

        `options` are ``t``, ``component``, ``label``, and the keywords of Matplotlib's ``imshow``.
        With ``along=((x0, y0), (x1, y1))`` it draws the profiles on that line, as in one dimension.
        """
        from weakasym.plots.maps import maps

        if options.get("along") is not None:
            return super().plot(ax, **options)
        return maps(self, ax, **{n: value for n, value in options.items() if n != "along"})

    def _notes(self) -> list[str]:
        return []
