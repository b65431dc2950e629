"""Work out a stencil's formulas in x and y for all the lines along an axis."""

from collections.abc import Sequence

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.balance.media import media_in
from weakasym.equations.laws.base import with_values
from weakasym.equations.plane.grid import PlaneGrid
from weakasym.equations.plane.means import cell_means, face_means, in_cells
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.plane.turning import COORDINATES, turned_back
from weakasym.equations.terms.conductivity import face_numbers, harmonic_means, layers_in, pieces
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import AtCentre, Expr
from weakasym.formulas.symbols import X
from weakasym.schemes.fields import INNER_FACE, SampledProfile
from weakasym.schemes.special_faces import LEFT, RIGHT, end_medium, end_rise
from weakasym.stepping.positions import off_switches


class AxisValues:
    """Formulas of the lines along one axis, on a grid. Values are arrays [line, place].

    They have one line if all lines have the same.
    """

    def __init__(self, model: PlaneModel, grid: PlaneGrid, axis: int) -> None:
        self.model, self.grid, self.axis = model, grid, axis
        self.line, self.own = model.lines[axis], grid[axis]
        self.along, self.across = COORDINATES[axis], COORDINATES[1 - axis]

    def on_plane(self, formula: Expr) -> Expr:
        """Write a formula of the lines in x and y, with the parameters' values."""
        return turned_back(with_values(formula, self.line.values), self.axis)

    def _by_line(self, values: Array, formula: Expr, count: int) -> Array:
        values = np.atleast_2d(values)
        values = values if self.axis else values.T
        lines = self.grid[1 - self.axis].cells if formula.has(self.across) else 1
        return np.broadcast_to(values[:lines], (lines, count))

    def means(self, formula: Expr) -> Array:
        """Return the means over the cells of a formula in x and y."""
        return self._by_line(cell_means(formula, self.grid), formula, self.own.cells)

    def at(self, formula: Expr, places: Array, media: dict[Expr, Array]) -> Array:
        """Return its values at some places along the lines, given those of its media."""
        point = {self.along: np.expand_dims(places, 1 - self.axis)}
        if formula.has(self.across):
            point[self.across] = self.grid.centres[self.across]
        return self._by_line(evaluate(formula, point | media), formula, len(places))

    def on_faces(self, formula: Expr, places: Array) -> Array:
        """Return its values at some faces, on each of which a `Medium` is its mean."""
        media = {m: face_means(m, self.grid, self.axis, places) for m in media_in(formula)}
        for part, layers in layers_in(formula, self.along).items():
            media[part] = self._conducted(layers, places)
        return self.at(formula, off_switches(places.copy(), formula, self.own, self.along), media)

    def _conducted(self, formula: Expr, places: Array) -> Array:
        """Return means [x, y] on faces: in series along a line, and in parallel across it."""
        other = self.grid[1 - self.axis]
        edges = other.faces if formula.has(self.across) else other.faces[[0, -1]]
        middles, widths, starts = pieces(formula, self.across, edges)
        strips = harmonic_means(formula, self.own, self.along, {self.across: middles[:, None]})
        means = np.add.reduceat(widths[:, None] * strips, starts) / np.diff(edges)[:, None]
        means = means[:, face_numbers(self.own, places)]
        return means if self.axis else means.T

    def profiles(self, profiles: Sequence[SampledProfile], halo: int) -> Array:
        """Return a stencil's profiles as [line, profile, cell], with a halo at each end."""
        formulas = [self.on_plane(formula) for formula, _ in profiles]
        lines = self.grid[1 - self.axis].cells if sympy.Tuple(*formulas).has(self.across) else 1
        table = np.empty((lines, len(profiles), self.own.cells + 2 * halo))
        for index, (formula, (_, shift)) in enumerate(zip(formulas, profiles, strict=True)):
            table[:, index] = self._profile(formula, shift, halo)
        return table

    def _profile(self, formula: Expr, shift: float | None, halo: int) -> Array:
        own, cells = self.own, np.arange(-halo, self.own.cells + halo)
        if formula == INNER_FACE:
            return np.array(own.periodic | ((cells >= 0) & (cells < own.cells - 1)), dtype=float)
        if shift:
            shares = ((cells % own.cells if own.periodic else cells) + 0.5 + shift) / own.cells
            return self.on_faces(formula, own.low + own.length * np.clip(shares, 0, 1))
        if shift is None:
            return self.means(formula)[:, self._extended(cells)]
        media = {m: values for m, values in in_cells(self.grid, formula).items() if m.args}
        centres = off_switches(own.centres, formula, own, self.along)
        return self.at(formula, centres, media)[:, self._extended(cells)]

    def _extended(self, cells: np.ndarray) -> np.ndarray:
        """Return the cell whose medium each ghost has."""
        count, (left, right) = self.own.cells, self.line.ends
        if self.own.periodic:
            return cells % count
        cells = np.where((cells < 0) & left.mirrors, -1 - cells, cells)
        cells = np.where((cells >= count) & right.mirrors, 2 * count - 1 - cells, cells)
        return cells.clip(0, count - 1)

    def end_constants(self) -> dict[sympy.Symbol, Array]:
        """Return what the ends read that may differ from line to line."""
        law, ends = self.line.symbolic_law, np.array(self.line.domain)
        found = {self.model.across: self.grid[1 - self.axis].centres}
        for index, level in enumerate(map(self.on_plane, law.levels)):
            last = {
                n: cell_means(n, self.grid).take([0, -1], self.axis) for n in level.atoms(AtCentre)
            }
            rises = self.at(level, ends, last) - self.means(level)[:, [0, -1]]
            found |= {end_rise(side, index): rises[:, side] for side in (LEFT, RIGHT)}
        for index, part in enumerate(
            map(self.on_plane, (X, *law.media) if law.carries_states else ())
        ):
            pair = self.means(part)[:, [0, -1]], self.on_faces(part, ends) if index else ends[None]
            for side in (LEFT, RIGHT):
                found |= {s: v[:, side] for s, v in zip(end_medium(side, index), pair, strict=True)}
        return found

    def check_terrain(self) -> None:
        """Refuse a bed or a roughness that is undefined somewhere."""
        for role, formula in self.line.symbolic_law.terrain:
            if not (is_finite := np.isfinite(cell_means(self.on_plane(formula), self.grid))).all():
                cell = int(np.argmin(np.broadcast_to(is_finite, self.grid.shape)))
                x, y = self.grid.place_of(cell)
                raise InputError(f"{role} is NaN or infinite near x = {x:.6g}, y = {y:.6g}.")
