"""Kruzhkov's entropies |G(u) − G(A)| of a scalar law G(u, x)_t + H(u, x, t)_x = s + (D u_x)_x.

G rises with u, and is often u itself. The entropy flux is sgn(u − A)(H(u) − H(A) − D u_x), and the
entropy's source is sgn(u − A)(s − H_x(A)). A nonlocal flux depends on x through its convolution
too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.entropies import UNDEFINED_FLUX, Densities, Entropies
from weakasym.entropy.nonlocal_context import CONV_SLOPE
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import CONV, T, U, X
from weakasym.tolerances import STATE_ROUND_OFF

LEVELS = 41
_SAMPLES_BETWEEN_LEVELS = 8
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True, eq=False)
class Kruzhkov(Entropies):
    """The entropies at evenly spaced levels A across the range `states`.

    `kinks` are the places at which the flux or the source switches. For a nonlocal flux,
    `convolution` takes t, x and u, and returns conv and its slope. If u is itself a stored amount,
    `unknown` is its inverse, by which the levels are named.
    """

    flux: Expr
    source: Expr | None
    diffusion: Expr | None
    floor: float | None
    states: tuple[float, float]
    kinks: Array
    convolution: Callable[[float, Array, Array], dict[Expr, Array]] | None = None
    storage: Expr = U
    unknown: Expr = U
    name = "Kruzhkov's inequality"

    @property
    def description(self) -> str:
        """The levels that are tested."""
        levels = f"at {LEVELS} levels A from {self.labels[0]:.4g} to {self.labels[-1]:.4g}"
        if self.storage == self.unknown == U:
            return f"The entropies are |u − A|, {levels}."
        return f"The entropies are |G(u) − G(A)|, {levels}. G is what the unknown u stores."

    @property
    def distance_name(self) -> str:
        """It is taken in what is stored."""
        return "L1 distance" if self.unknown == U else "L1 distance of G"

    @property
    def linear(self) -> tuple[int, int]:
        """The lowest and the highest level."""
        return 0, LEVELS - 1

    @cached_property
    def levels(self) -> Array:
        """The levels A."""
        return np.linspace(*self.states, LEVELS)

    @property
    def labels(self) -> list[float | str]:
        """The levels A, as values of the user's unknown."""
        return evaluate(self.unknown, {U: self.levels}).tolist()

    @cached_property
    def _gradient(self) -> Expr:
        """H_x at a fixed state."""
        return derivative(self.flux, X) + derivative(self.flux, CONV) * CONV_SLOPE

    def _context(self, t: float, x: Array, u: Array) -> dict[Expr, Array]:
        """Return what the flux depends on in each cell, beside u and t."""
        context = self.convolution(t, x, u) if self.convolution else {}
        return context | {X: x} if self.flux.has(X) else context

    def sides(self, u: Array) -> Array:
        """Return sgn(u − A), as [cell, level]."""
        side = np.sign(u[:, None] - self.levels)
        # The outer levels are limits from outside, so they test conservation where u rests on them.
        side[side[:, 0] == 0, 0], side[side[:, -1] == 0, -1] = 1, -1
        return side

    def densities(self, t: float, x: Array, u: Array) -> Densities:
        """Evaluate every entropy on a snapshot."""
        context = {name: value[:, None] for name, value in self._context(t, x, u[0]).items()}
        here, at_levels = (
            evaluate(self.flux, {U: states, T: t, **context})
            for states in (u[0][:, None], self.levels)
        )
        side = self.sides(u[0])
        flux = side * (here - at_levels)
        if self.diffusion is not None:
            flux -= self._diffusive_flux(t, x, u[0])
        source = None
        if self.source is not None or context:
            source = side * self._forcing(t, x, u[0], context)
        stored, at_levels = (self._stored(states, x[:, None]) for states in (u.T, self.levels))
        return Densities(np.abs(stored - at_levels), flux, source)

    def _stored(self, states: Array, x: Array) -> Array:
        return states if self.storage == U else evaluate(self.storage, {U: states, X: x})

    def _forcing(self, t: float, x: Array, u: Array, context: dict[Expr, Array]) -> Array:
        """Return the mean of s − H_x(A), as [cell, level].

        Cells are split at the kinks, since a centre would miss a ramp that is narrower than a cell.
        """
        faces = np.concatenate([x[:1], (x[:-1] + x[1:]) / 2, x[-1:]])
        faces[[0, -1]] += faces[[0, -1]] - faces[[1, -2]]
        cuts = np.union1d(faces, self.kinks.clip(faces[0], faces[-1]))
        cell = faces.searchsorted(cuts[:-1], side="right") - 1
        middles: dict[Expr, Array | float] = {name: value[cell] for name, value in context.items()}
        middles |= {X: (cuts[:-1, None] + cuts[1:, None]) / 2, T: t}
        gradient = evaluate(self._gradient, {U: self.levels, **middles})
        here = {U: u[cell, None], **middles}
        pieces = self.acting_source(self.source, self._gradient, here) - gradient
        shares = np.diff(cuts) / np.diff(faces)[cell]
        return np.add.reduceat(shares[:, None] * pieces, cuts.searchsorted(faces[:-1]))

    def acting_source(self, source: Expr | None, divergence: Expr, here: dict) -> Array | float:
        """Evaluate a source. On the floor, a sink takes no more than the flux brings."""
        if source is None:
            return 0.0
        values = evaluate(source, here)
        if self.floor is None:
            return values
        empty = here[U] <= self.floor + STATE_ROUND_OFF * np.ptp(self.states)
        return np.where(empty, np.maximum(values, evaluate(divergence, here)), values)

    def _diffusive_flux(self, t: float, x: Array, u: Array) -> Array:
        """Return sgn(u − A)·D·u_x in each cell, as the mean of its values at the two faces."""
        integrals = self.diffused_between(u[:-1], u[1:], {X: (x[:-1] + x[1:]) / 2}, t)
        at_faces = np.pad(integrals / np.diff(x)[:, None], ((1, 1), (0, 0)), mode="edge")
        return (at_faces[:-1] + at_faces[1:]) / 2

    def diffused_between(self, a: Array, b: Array, faces: dict[Expr, Array], t: float) -> Array:
        """Return ∫ sgn(v − A) D(v) dv from a to b, as [face, level]. `faces` has their places."""
        whole = self._diffusion_integral(a, b, faces, t)
        integrals = np.sign((a + b)[:, None] / 2 - self.levels) * whole[:, None]
        face, level = np.nonzero((a[:, None] - self.levels) * (b[:, None] - self.levels) < 0)
        crossed = {name: place[face] for name, place in faces.items()}
        up_to_level = self._diffusion_integral(a[face], self.levels[level], crossed, t)
        integrals[face, level] = np.sign(b - a)[face] * (whole[face] - 2 * up_to_level)
        return integrals

    def _diffusion_integral(self, a: Array, b: Array, faces: dict[Expr, Array], t: float) -> Array:
        nodes = (a + b) / 2 + (b - a) / 2 * _GAUSS_NODES[:, None]
        total = _GAUSS_WEIGHTS @ evaluate(self.diffusion, {U: nodes, T: t, **faces})
        # A mobility times the slope of a pressure may be 0·∞ at a state that fills a stretch.
        return (b - a) / 2 * np.where((a == b) & ~np.isfinite(total), 0.0, total)

    def conserved(self, t: float, x: Array, u: Array) -> tuple[Array, Array]:
        """Return G(u) and H(u)."""
        return self._stored(u, x), evaluate(self.flux, {U: u, T: t, **self._context(t, x, u[0])})

    def fastest_wave(self, times: Array, x: Array) -> float:
        """Return the steepest chord of H against G, between two sampled states."""
        stored, values = self._sampled(times, x)
        return float(np.abs(_quotient(np.diff(values), np.diff(stored))).max())

    def blind_spot(self, times: Array, x: Array) -> float:
        """Return twice the gap between H and its chord, for a shock between two levels."""

        def from_levels(samples: Array) -> tuple[Array, Array]:
            """Return the rise from each level to the samples above it, and to the next level."""
            at_levels = samples[..., ::_SAMPLES_BETWEEN_LEVELS, None]
            between = samples[..., :-1].reshape(*samples.shape[:-1], LEVELS - 1, -1)
            return between - at_levels[..., :-1, :], np.diff(at_levels, axis=-2)

        stored, (rises, whole) = map(from_levels, self._sampled(times, x))
        return 2 * float(np.abs(rises - _quotient(*stored) * whole).max())

    def _sampled(self, times: Array, x: Array) -> tuple[Array, Array]:
        """Return G and H across the range, as [time, position, state]."""
        states = np.linspace(*self.states, (LEVELS - 1) * _SAMPLES_BETWEEN_LEVELS + 1)
        context = {X: x[:, None], CONV: np.linspace(*self.states, len(x))[:, None]}
        values = evaluate(self.flux, {U: states, T: times[:, None, None], **context})
        stored = self._stored(states, x[:, None])
        if not (np.isfinite(values).all() and np.isfinite(stored).all()):
            raise InputError(UNDEFINED_FLUX)
        return stored, values


def _quotient(above: Array, below: Array) -> Array:
    """Divide, and return 0 where nothing is stored between two states."""
    return above / np.where(below == 0, np.inf, below)
