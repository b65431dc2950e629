"""The entropy inequality of a system G_t + F_x + Σ B·W_x = Σ (D·V_x)_x + s, and its balances.

One entropy does not imply conservation, as Kruzhkov's family does. So each stored quantity is
tested too, as the two linear entropies G and −G, unless its equation has a product that is no flux.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.entropy.entropies import Densities, Entropies
from weakasym.entropy.system_pair import EMPTY, least_states, system_pair
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.terms.sorted import Terms
from weakasym.equations.waves.entropy_pair import EntropyPair
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, substitute, variable
from weakasym.formulas.parsing.text import to_text
from weakasym.formulas.symbols import T, X
from weakasym.residuals.terms import neighbours_mean

# In characters. A longer entropy is not shown.
_LONGEST_SHOWN = 200


@dataclass(frozen=True, eq=False)
class SystemEntropies(Entropies):
    """The system's entropy η, then each conserved quantity, then their negatives.

    Attributes
    ----------
    law, terms
        Its waves and admissible states, and its `divergence_form`, in the tested variables.
    states, places
        A sample of those that are met, as [component, state], and an x and a t for each.
    """

    law: SystemLaw
    terms: Terms
    pair: EntropyPair
    states: Array
    places: Array
    name = "The entropy inequality"

    @classmethod
    def of(cls, law: SystemLaw, terms: Terms, states: Array, places: Array) -> "SystemEntropies":
        """Verify an entropy on a sample of states."""
        states = law.tamed(states, places[0], float(places[1, 0]))
        return cls(law, terms, system_pair(law, terms, states, places), states, places)

    @property
    def _placed_law(self) -> SystemLaw:
        """The law that is evaluated on snapshots. On a plane it knows the places of the lines."""
        return self.law

    @property
    def _placed_pair(self) -> EntropyPair:
        return self.pair

    @cached_property
    def _rows(self) -> list[int]:
        """The equations that are in conservation form."""
        with_products = {product.component for product in self.terms.products}
        return [row for row in range(len(self.law.state)) if row not in with_products]

    def _at_mean(self, formulas: tuple[Expr, ...]) -> Array:
        mean = self._within_logarithms(self.states).mean(axis=1)
        return np.nan_to_num(self.law.all_evaluated(formulas, mean, *self._middle))

    @cached_property
    def _middle(self) -> Array:
        return np.median(self.places, axis=1)

    @cached_property
    def _mean(self) -> Array:
        """What is stored at the mean state."""
        return self._at_mean(self.terms.storage)

    @cached_property
    def _tangent(self) -> Array:
        """η′ at the mean state, in the conserved quantities.

        Taking that plane from η changes no inequality, and removes the part of a scheme's error
        that is of first order in the size of a wave.
        """
        return self._at_mean(self.pair.gradient)[self._rows]

    @cached_property
    def _units(self) -> Array:
        """The factors that bring each stored quantity to the units and the size of η."""
        states = self._within_logarithms(self.states)
        stored = self.law.all_evaluated(self.terms.storage, states, *self._middle)
        eta = self.pair.values(states, *self._middle)[0]
        size = np.ptp(eta - self._tangent @ stored[self._rows])
        bends = self._at_mean(self.pair.bends)
        # η may not depend on a tracer, which must still be conserved.
        amounts = np.abs(stored).max(axis=1)
        of_tracer = size / np.where(amounts > 0, amounts, np.inf)
        return np.where(bends == 0, of_tracer, np.sqrt(size * np.abs(bends)))

    @property
    def labels(self) -> list[float | str]:
        """The entropy, and each conservation law."""
        is_recast = bool(self.law.storage) or self.terms.storage != self.law.state
        words = "conservation in the equation of" if is_recast else "conservation of"
        return ["η", *(2 * [f"{words} {self.law.names[row]}" for row in self._rows])]

    @property
    def linear(self) -> range:
        """All but the first."""
        return range(1, len(self.labels))

    @property
    def description(self) -> str:
        """Where η came from, how it was verified, and what is not tested."""
        how = {"symbolic": "shown symbolically", "sampled": "checked at sampled states"}
        condition, matrix = "η″F′ is symmetric", "F′"
        if self.terms.products:
            condition, matrix = "η′(F′ + B·W′) is a gradient", "(F′ + B·W′)"
        text = (
            f"η is an entropy of the system: {condition} ({how[self.pair.symmetry]}), and η is "
            f"convex ({how[self.pair.convexity]}). Its flux q follows from q′ = η′{matrix}."
        )
        if self.law.entropy is None:
            text = f"No entropy was given, so one was found{self._formula_found()}.\n{text}"
        if others := [n for row, n in enumerate(self.law.names) if row not in self._rows]:
            text += (
                f"\nNot tested: the equation of {', '.join(others)}, whose product is no known "
                "flux. What it does at a shock is a choice."
            )
        return text

    def _formula_found(self) -> str:
        names = dict(zip(self.law.state, map(variable, self.law.names), strict=True))
        stored = (substitute(g, names) for g in self.law.storage or self.law.state)
        text = to_text(substitute(self.pair.eta, dict(zip(self.law.state, stored, strict=True))))
        return f": η = {text}" if len(text) <= _LONGEST_SHOWN else ""

    @cached_property
    def _is_varying(self) -> bool:
        pair = sympy.Tuple(self.pair.eta, *self.pair.flux_gradient)
        return pair.has(X, T) or any(self._x_slopes)

    @cached_property
    def _x_slopes(self) -> tuple[Expr, ...]:
        """What F_x and the products give at a fixed state."""
        slopes = [derivative(flux, X) for flux in self.terms.fluxes]
        for row, factor, level in self.terms.products:
            slopes[row] += factor * derivative(level, X)
        return tuple(slopes)

    def densities(self, t: float, x: Array, u: Array) -> Densities:
        """Evaluate every entropy on a snapshot."""
        u = self._tamed(t, x, u)
        eta, q = self._placed_pair.values(u, x, t)
        stored = self._evaluated(self.terms.storage, t, x, u)
        entropy = self._columns(eta, (stored.T - self._mean).T)
        flux = self._columns(q, self._evaluated(self.terms.fluxes, t, x, u))
        if not (any(self.terms.sources) or self.terms.diffusion or self._is_varying):
            return Densities(entropy, flux, None)
        sources = forces = self._evaluated(self.terms.sources, t, x, u)
        made = 0.0 * eta
        if self._is_varying:
            forces = sources - self._evaluated(self._x_slopes, t, x, u)
            made = self._placed_pair.drift(u, x, t)
        gradient = self._evaluated(self.pair.gradient, t, x, u)
        # η′ may be infinite in an empty cell, where there is no force either.
        made = made + (np.where(forces == 0, 0.0, gradient) * forces).sum(axis=0)
        if self.terms.diffusion:
            flows = self._diffusive_flows(t, x, u)
            gradient = np.nan_to_num(gradient, posinf=0, neginf=0)
            carried = (neighbours_mean(gradient) * flows).sum(axis=0)
            flux = flux + self._columns(_in_cells(carried), _in_cells(flows))
            made = made + _in_cells((np.diff(gradient) / np.diff(x) * flows).sum(axis=0))
        return Densities(entropy, flux, self._columns(made, sources))

    def _diffusive_flows(self, t: float, x: Array, u: Array) -> Array:
        """Return −Σ D·V_x, as [component, inner face]."""
        flows = np.zeros((*u.shape[:-1], len(x) - 1))
        at_faces = neighbours_mean(u), neighbours_mean(x)
        for row, coefficient, potential in self.terms.diffusion:
            slope = np.diff(self._placed_law.evaluated(potential, u, x, t)) / np.diff(x)
            flows[row] -= self._placed_law.evaluated(coefficient, *at_faces, t) * slope
        return flows

    def _tamed(self, t: float, x: Array, u: Array) -> Array:
        """Clear the round-off out of empty cells and films, where it is any velocity."""
        is_empty = np.abs(u).max(axis=0) < EMPTY * np.abs(self.states).max()
        for density, _ in self.law.densities:
            row = self.law.state.index(density)
            is_empty |= u[row] < EMPTY * self.states[row].max()
        return self._within_logarithms(self.law.tamed(np.where(is_empty, 0.0, u), x, t))

    def _within_logarithms(self, u: Array) -> Array:
        return np.maximum(u, self._least)

    @cached_property
    def _least(self) -> Array:
        return least_states(self.pair.eta, self.states)

    def _columns(self, of_entropy: Array, of_stored: Array) -> Array:
        scaled = (self._units * of_stored.T).T[self._rows]
        of_entropy = of_entropy - np.tensordot(self._tangent, of_stored[self._rows], 1)
        return np.stack([of_entropy, *scaled, *-scaled], axis=-1)

    def _evaluated(self, formulas: tuple[Expr, ...], t: float, x: Array, u: Array) -> Array:
        return self._placed_law.all_evaluated(formulas, u, x, t)

    def conserved(self, t: float, x: Array, u: Array) -> tuple[Array, Array]:
        """Return G and F, in the units of η and q."""
        fluxes = self._evaluated(self.terms.fluxes, t, x, self._tamed(t, x, u))
        stored = self._evaluated(self.terms.storage, t, x, u)
        return (self._units * stored.T).T, (self._units * fluxes.T).T

    def fastest_wave(self, times: Array, x: Array) -> float:
        """Return the largest eigenvalue at the sampled states."""
        speeds = np.abs(self.law.all_evaluated(self.law.wave_speeds, self.states, *self.places))
        return float(speeds.max(initial=0.0, where=np.isfinite(speeds)))

    def blind_spot(self, times: Array, x: Array) -> float:
        """Return 0: a smooth entropy has no gap between levels."""
        return 0.0


def _in_cells(at_faces: Array) -> Array:
    """Give each cell the mean of its two faces. The outer faces repeat the next."""
    padded = np.concatenate([at_faces[..., :1], at_faces, at_faces[..., -1:]], axis=-1)
    return neighbours_mean(padded)
