"""The entropy inequality of a system u_t + F(u)_x = s, and its conservation laws.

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
from weakasym.formulas.symbols import X

# A cell with less than this share of the largest state is empty: its powers would underflow to 0/0.
_EMPTY = 1e-60


@dataclass(frozen=True, eq=False)
class SystemEntropies(Entropies):
    """The system's entropy η, then each component, then each component's negative.

    Attributes
    ----------
    states
        A sample of those that are met, as [component, state].
    mean, tangent
        Their mean, and η′ there. Taking that plane from η changes no inequality, and removes the
        part of a scheme's error that is of first order in the size of a wave.
    units
        The factors that bring each component to the units and the size of η.
    """

    law: SystemLaw
    pair: EntropyPair
    states: Array
    mean: Array
    tangent: Array
    units: Array
    name = "The entropy inequality"

    @classmethod
    def of(cls, law: SystemLaw, states: Array) -> "SystemEntropies":
        """Verify the law's entropy on a sample of states."""
        pair, mean = law.entropy_pair(states), states.mean(axis=1)
        gradient = [derivative(pair.eta, u) for u in law.state]
        bends = [derivative(slope, u) for slope, u in zip(gradient, law.state, strict=True)]
        tangent, curvature = (
            np.nan_to_num([law.evaluated(formula, mean, 0, 0) for formula in formulas])
            for formulas in (gradient, bends)
        )
        size = np.ptp(pair.values(states)[0] - tangent @ states)
        return cls(law, pair, states, mean, tangent, np.sqrt(size * np.abs(curvature)))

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
        u = np.where(np.abs(u).max(axis=0) < _EMPTY * np.abs(self.states).max(), 0.0, u)
        eta, q = self.pair.values(u)
        entropy = self._columns(eta, u - self.mean[:, None])
        flux = self._columns(q, self._evaluated(self.law.fluxes, t, x, u))
        formulas = _sources(self.law)
        if not formulas:
            return Densities(entropy, flux, None)
        sources = self._evaluated(formulas, t, x, u)
        gradient = tuple(derivative(self.pair.eta, component) for component in self.law.state)
        # η′ may be infinite in an empty cell, where there is no source either.
        slopes = np.where(sources == 0, 0.0, self._evaluated(gradient, t, x, u))
        return Densities(entropy, flux, self._columns((slopes * sources).sum(axis=0), sources))

    def _columns(self, of_entropy: Array, of_components: Array) -> Array:
        scaled = self.units[:, None] * of_components
        return np.column_stack([of_entropy - self.tangent @ of_components, *scaled, *-scaled])

    def _evaluated(self, formulas: tuple[Expr, ...], t: float, x: Array, u: Array) -> Array:
        return self.law.all_evaluated(formulas, u, x, t)

    def conserved(self, t: float, x: Array, u: Array) -> tuple[Array, Array]:
        """Return u and F(u), in the units of η and q."""
        units = self.units[:, None]
        return units * u, units * self._evaluated(self.law.fluxes, t, x, u)

    def fastest_wave(self, times: Array, x: Array) -> float:
        """Return the largest eigenvalue at the sampled states."""
        speeds = np.abs(self._evaluated(self.law.wave_speeds, times[0], x[0], self.states))
        return float(speeds.max(initial=0.0, where=np.isfinite(speeds)))

    def blind_spot(self, times: Array, x: Array) -> float:
        """Return 0: a smooth entropy has no gap between levels."""
        return 0.0


def _sources(law: SystemLaw) -> tuple[Expr, ...]:
    """Return the sources, with the force of the products."""
    if not law.products:
        return law.sources
    sources = list(law.sources or [sympy.S.Zero] * len(law.state))
    for index, factor, level in law.products:
        sources[index] -= factor * derivative(level, X)
    return tuple(sources)
