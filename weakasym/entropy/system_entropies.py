"""The entropy inequality of a system u_t + F(u, x, t)_x = s, and its conservation laws.

One entropy does not imply conservation, as Kruzhkov's family does. So each component is tested
too, as the two linear entropies u and −u.
"""

from dataclasses import dataclass

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.entropy.entropies import Densities, Entropies
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.waves.entropy_pair import EntropyPair
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import T, X

# A cell with less than this share of the largest state or density is empty.
_EMPTY = 1e-12


@dataclass(frozen=True, eq=False)
class SystemEntropies(Entropies):
    """The system's entropy η, then each component, then each component's negative.

    Attributes
    ----------
    states, places
        A sample of those that are met, as [component, state], and an x and a t for each.
    mean, tangent
        Their mean, and η′ there. Taking that plane from η changes no inequality, and removes the
        part of a scheme's error that is of first order in the size of a wave.
    units
        The factors that bring each component to the units and the size of η.
    """

    law: SystemLaw
    pair: EntropyPair
    states: Array
    places: Array
    mean: Array
    tangent: Array
    units: Array
    name = "The entropy inequality"

    @classmethod
    def of(cls, law: SystemLaw, states: Array, places: Array) -> "SystemEntropies":
        """Verify the law's entropy on a sample of states."""
        states = law.tamed(states, places[0], float(places[1, 0]))
        pair, mean = law.entropy_pair(states, places), states.mean(axis=1)
        middle = np.median(places, axis=1)
        gradient = [derivative(pair.eta, u) for u in law.state]
        bends = [derivative(slope, u) for slope, u in zip(gradient, law.state, strict=True)]
        tangent, curvature = (
            np.nan_to_num([law.evaluated(formula, mean, *middle) for formula in formulas])
            for formulas in (gradient, bends)
        )
        size = np.ptp(pair.values(states, *middle)[0] - tangent @ states)
        return cls(law, pair, states, places, mean, tangent, np.sqrt(size * np.abs(curvature)))

    @property
    def labels(self) -> list[float | str]:
        """The entropy, and the conservation of each component."""
        return ["η", *(2 * [f"conservation of {name}" for name in self.law.names])]

    @property
    def linear(self) -> range:
        """All but the first."""
        return range(1, len(self.labels))

    @property
    def description(self) -> str:
        """How η was verified."""
        how = {"symbolic": "shown symbolically", "sampled": "checked at sampled states"}
        return (
            f"η is an entropy of the system: η″F′ is symmetric ({how[self.pair.symmetry]}), and η "
            f"is convex ({how[self.pair.convexity]}). Its flux q follows from q′ = η′F′."
        )

    def densities(self, t: float, x: Array, u: Array) -> Densities:
        """Evaluate every entropy on a snapshot."""
        u = self._tamed(t, x, u)
        eta, q = self.pair.values(u, x, t)
        entropy = self._columns(eta, u - self.mean[:, None])
        flux = self._columns(q, self._evaluated(self.law.fluxes, t, x, u))
        is_varying = self.law.flux_context or self.pair.eta.has(X, T)
        if not (self.law.sources or self.law.products or is_varying):
            return Densities(entropy, flux, None)
        sources = forces = self._evaluated(_sources(self.law), t, x, u)
        drift = 0.0 * eta
        if is_varying:
            gradients = tuple(derivative(formula, X) for formula in self.law.fluxes)
            forces, drift = sources - self._evaluated(gradients, t, x, u), self.pair.drift(u, x, t)
        gradient = tuple(derivative(self.pair.eta, component) for component in self.law.state)
        # η′ may be infinite in an empty cell, where there is no force either.
        slopes = np.where(forces == 0, 0.0, self._evaluated(gradient, t, x, u))
        made = (slopes * forces).sum(axis=0) + drift
        return Densities(entropy, flux, self._columns(made, sources))

    def _tamed(self, t: float, x: Array, u: Array) -> Array:
        """Clear the round-off out of empty cells and films, where it is any velocity."""
        is_empty = np.abs(u).max(axis=0) < _EMPTY * np.abs(self.states).max()
        for density, _ in self.law.densities:
            row = self.law.state.index(density)
            is_empty |= u[row] < _EMPTY * self.states[row].max()
        return self.law.tamed(np.where(is_empty, 0.0, u), x, t)

    def _columns(self, of_entropy: Array, of_components: Array) -> Array:
        scaled = self.units[:, None] * of_components
        return np.column_stack([of_entropy - self.tangent @ of_components, *scaled, *-scaled])

    def _evaluated(self, formulas: tuple[Expr, ...], t: float, x: Array, u: Array) -> Array:
        return self.law.all_evaluated(formulas, u, x, t)

    def conserved(self, t: float, x: Array, u: Array) -> tuple[Array, Array]:
        """Return u and F(u), in the units of η and q."""
        units = self.units[:, None]
        return units * u, units * self._evaluated(self.law.fluxes, t, x, self._tamed(t, x, u))

    def fastest_wave(self, times: Array, x: Array) -> float:
        """Return the largest eigenvalue at the sampled states."""
        speeds = np.abs(self.law.all_evaluated(self.law.wave_speeds, self.states, *self.places))
        return float(speeds.max(initial=0.0, where=np.isfinite(speeds)))

    def blind_spot(self, times: Array, x: Array) -> float:
        """Return 0: a smooth entropy has no gap between levels."""
        return 0.0


def _sources(law: SystemLaw) -> tuple[Expr, ...]:
    """Return the sources, with the force of the products."""
    sources = list(law.sources or [sympy.S.Zero] * len(law.state))
    for index, factor, level in law.products:
        sources[index] -= factor * derivative(level, X)
    return tuple(sources)
