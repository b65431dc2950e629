"""The entropies of a system u_t + (u φ)_x = s whose speed depends on one sum r of its components.

That sum obeys a scalar law, and has Kruzhkov's entropies. The components must be conserved. And the
norm ‖u‖ is an entropy with the flux φ‖u‖, which keeps it from gaining on r. In the
Keyfitz–Kranzer system, that is the bound |(u₁, u₂)| ≤ r.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.entropies import Densities, Entropies
from weakasym.entropy.kruzhkov import LEVELS, Kruzhkov
from weakasym.equations.laws.base import Law
from weakasym.formulas.evaluation import evaluate, evaluate_all
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import T, U, X


@dataclass(frozen=True, eq=False)
class SharedSpeedEntropies(Entropies):
    """The `scalar` entropies of r, then the norm, then each component, then their negatives.

    Attributes
    ----------
    weights
        Those of the components in r.
    sizes
        The largest size of each component.
    """

    law: Law
    scalar: Kruzhkov
    weights: Array
    sizes: Array
    name = "Kruzhkov's inequality"

    @property
    def description(self) -> str:
        """The levels, and what else is tested."""
        return (
            f"{self.scalar.description} Here u is the density that sets the speed. The "
            "components must be conserved too, and their norm must not gain on that density."
        )

    @property
    def labels(self) -> list[float | str]:
        """The levels A, the norm, and the conservation of each component."""
        conserved = [f"conservation of component {n + 1}" for n in range(len(self.sizes))]
        return [*self.scalar.labels, "norm", *conserved, *conserved]

    @property
    def linear(self) -> list[int]:
        """The outer levels, and the components."""
        return [*self.scalar.linear, *range(LEVELS + 1, len(self.labels))]

    @cached_property
    def _units(self) -> Array:
        """The factors that bring the norm and each component to the size of r."""
        sizes = np.array([np.linalg.norm(self.sizes), *self.sizes])
        return np.abs(self.scalar.states).max() / np.where(sizes > 0, sizes, 1)

    def _evaluated(self, formulas: tuple[Expr, ...], t: float, x: Array, u: Array) -> Array:
        return evaluate_all(formulas, {**dict(zip(self.law.state, u, strict=True)), X: x, T: t})

    def _columns(self, of_scalar: Array, of_norm: Array, of_components: Array) -> Array:
        norm, *components = self._units[:, None] * np.vstack([of_norm, of_components])
        return np.column_stack([of_scalar, norm, *components, *np.negative(components)])

    def densities(self, t: float, x: Array, u: Array) -> Densities:
        """Evaluate every entropy on a snapshot."""
        total, norm = self.weights @ u, np.linalg.norm(u, axis=0)
        scalar = self.scalar.densities(t, x, total[None])
        (speed,) = self._evaluated((self.law.no_flow_speed,), t, x, u)
        entropy = self._columns(scalar.entropy, norm, u)
        flux = self._columns(scalar.flux, speed * norm, speed * u)
        if scalar.source is None and not self.law.sources:
            return Densities(entropy, flux, None)
        made = self._evaluated(self.law.sources, t, x, u) if self.law.sources else 0 * u
        of_scalar = self.scalar.sides(total) * (self.weights @ made)[:, None]
        if scalar.source is not None:
            of_scalar += scalar.source
        # In an empty cell, the norm grows as fast as the source is large.
        of_norm = np.linalg.norm(made, axis=0)
        np.divide((u * made).sum(axis=0), norm, out=of_norm, where=norm > 0)
        return Densities(entropy, flux, self._columns(of_scalar, of_norm, made))

    def conserved(self, t: float, x: Array, u: Array) -> tuple[Array, Array]:
        """Return u and φu, in the units of r."""
        units = self._units[1:, None]
        return units * u, units * self._evaluated(self.law.fluxes, t, x, u)

    def fastest_wave(self, times: Array, x: Array) -> float:
        """Return the faster of r's waves and of φ, which is r's flux over r."""
        totals = self.scalar.levels[self.scalar.levels != 0]
        fluxes = evaluate(self.scalar.flux, {U: totals, X: x[:, None], T: times[:, None, None]})
        return max(self.scalar.fastest_wave(times, x), np.abs(fluxes / totals).max(initial=0.0))

    def blind_spot(self, times: Array, x: Array) -> float:
        """Return that of the levels."""
        return self.scalar.blind_spot(times, x)
