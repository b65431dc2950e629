"""Kruzhkov's entropies of a scalar law on a plane. Each axis adds its flux and its source."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.entropy.entropies import Densities
from weakasym.entropy.kruzhkov import Kruzhkov
from weakasym.entropy.plane.entropies import PlaneEntropies
from weakasym.equations.plane.turning import COORDINATES, turned_back
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Across, Expr, rational, substitute
from weakasym.formulas.symbols import T, U, X, Y


class PlaneKruzhkov(PlaneEntropies):
    """Its `lines` are `Kruzhkov`."""

    @cached_property
    def _axes(self) -> list[Kruzhkov]:
        """The lines, with their formulas in x and y."""
        return [
            _changed(line, lambda formula, axis=axis: turned_back(formula, axis))
            for axis, line in enumerate(self.lines)
        ]

    @cached_property
    def _divergence(self) -> Expr:
        """The divergence of the flux at a fixed state."""
        return sympy.Add(*map(derivative, (axis.flux for axis in self._axes), COORDINATES))

    @cached_property
    def _source(self) -> Expr:
        return sympy.Add(*(axis.source for axis in self._axes if axis.source is not None))

    def densities(self, t: float, x: Any, u: Array) -> Densities:
        first = self._axes[0]
        places = {X: x[0][:, None, None], Y: x[1][:, None], T: t}
        here, at_levels = places | {U: u[0, ..., None]}, places | {U: first.levels}
        side = first.sides(u.ravel()).reshape(*u.shape[1:], -1)
        flux = np.empty((2, *side.shape))
        for axis, (line, stretch) in enumerate(zip(self._axes, self.stretches, strict=True)):
            own, of_levels = (stretch * _unspread(line.flux, point) for point in (here, at_levels))
            np.subtract(own, of_levels, out=flux[axis])
            flux[axis] *= side
            if line.diffusion is not None:
                flux[axis] -= stretch * self._diffusive_flux(axis, t, x, u[0])
        entropy = np.abs(evaluate(first.storage, here) - _unspread(first.storage, at_levels))
        source, row = None, (u.size, -1)
        if self._source != 0 or self._divergence != 0:
            acting = first.acting_source(self._source, self._divergence, here)
            forcing = acting - _unspread(self._divergence, at_levels)
            source = (side * forcing).reshape(row)
        return Densities(entropy.reshape(row), flux.reshape(2, *row), source)

    def _diffusive_flux(self, axis: int, t: float, x: Any, u: Array) -> Array:
        """Return sgn(u − A)·D times the slope of u along an axis, as [x, y, level]."""
        along, u = x[axis], u.swapaxes(0, axis)
        places = np.meshgrid((along[1:] + along[:-1]) / 2, x[1 - axis], indexing="ij")
        faces = {COORDINATES[axis]: places[0].ravel(), COORDINATES[1 - axis]: places[1].ravel()}
        integrals = self._axes[axis].diffused_between(u[:-1].ravel(), u[1:].ravel(), faces, t)
        inner = integrals.reshape(*places[0].shape, -1) / np.diff(along)[:, None, None]
        at_faces = np.concatenate([inner[:1], inner, inner[-1:]])
        return ((at_faces[:-1] + at_faces[1:]) / 2).swapaxes(0, axis)

    def conserved(self, t: float, x: Any, u: Array) -> tuple[Array, Array]:
        here = {U: u[0], X: x[0][:, None], Y: x[1], T: t}
        fluxes = np.array([evaluate(axis.flux, here).ravel() for axis in self._axes])
        stored = evaluate(self._axes[0].storage, here).reshape(1, -1)
        return stored, self.stretches[:, None] * fluxes

    def sampled_lines(self, axis: int, across: Array) -> list[Kruzhkov]:
        line = self.lines[axis]
        if not sympy.Tuple(line.flux, line.storage).has(Across):
            return [line]
        return [_changed(line, lambda f, place=place: on_line(f, place)) for place in across]


def on_line(formula: Expr, across: float) -> Expr:
    """Write a formula of the lines along an axis for the one at a place across it."""
    return substitute(formula, dict.fromkeys(formula.atoms(Across), rational(float(across))))


def _changed(line: Kruzhkov, change: Any) -> Kruzhkov:
    formulas = {name: getattr(line, name) for name in ("flux", "source", "diffusion", "storage")}
    return replace(line, **{name: change(f) for name, f in formulas.items() if f is not None})


def _unspread(formula: Expr, point: dict[Expr, Any]) -> Array:
    """Evaluate a formula, with no axis for a coordinate that it lacks."""
    return evaluate(
        formula, {name: v for name, v in point.items() if name == U or formula.has(name)}
    )
