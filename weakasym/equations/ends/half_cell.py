"""The half cell between an end and the centre of the last cell, where sources and products act.

A condition holds at the end itself, but the schemes see a medium that goes on as in the last cell.
So the last cell's state is carried to the end as a steady flow would carry it, the condition is
met there, and the result is carried back. Any steady flow then stays so up to the end.
"""

from collections.abc import Sequence
from functools import cached_property

import sympy

from weakasym.equations.ends.base import EndFace
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.terms.sources import borne_share
from weakasym.equations.waves.linear import Factors, grouped, times
from weakasym.equations.waves.spectrum import TINY, jacobian
from weakasym.formulas.nodes import Expr, Upper, substitute

# A steady flow steepens without bound where a wave stands still. A wave counts in full down to
# this share of the fastest speed.
_LEAST_SPEED = sympy.Rational(1, 8)


class HalfCell:
    """The half cell at one end of a system. Forces are its totals, toward +x."""

    def __init__(self, face: EndFace[SystemLaw]) -> None:
        self.face, self.law, self.outward = face, face.law, -face.inward

    def _inside(self, formula: Expr) -> Expr:
        return self.law.at(formula, self.face.inside)

    def _rise(self, level: Expr) -> Expr:
        return self.face.rises.get(level, sympy.S.Zero)

    @cached_property
    def product_forces(self) -> list[Expr]:
        """What the products give each component."""
        forces = [sympy.S.Zero] * len(self.law.state)
        for index, factor, level in self.law.products:
            forces[index] -= self.outward * self._inside(factor) * self._rise(level)
        return list(map(grouped, forces))

    @cached_property
    def source_forces(self) -> list[Expr]:
        """What the sources give each component."""
        sources = self.law.sources or (sympy.S.Zero,) * len(self.law.state)
        return [grouped(self.face.epsilon / 2 * self._inside(source)) for source in sources]

    @cached_property
    def shift(self) -> list[Expr]:
        """The steady state at the end less that of the last cell.

        Under diffusion the waves do not tell that, and the state is not carried.
        """
        law = self.law
        if law.diffusion or not (law.sources or law.products):
            return [sympy.S.Zero] * len(law.state)
        pairs = list(zip(self.product_forces, self.source_forces, strict=True))
        borne = grouped(sympy.Add(*(borne_share(force, source) for force, source in pairs)))
        at_rest = [(borne - 1) * self._rise(offset) for offset in law.offsets]
        # A source that acts faster than the waves takes up its own imbalance.
        speed = Upper(self._inside(law.spectrum.fastest), TINY)
        slowing = Upper(self.face.epsilon * self._inside(law.source_rates.damping) / speed, 1)
        remainder = [
            self.outward * ((1 - borne) * force + (source + borne * force) / slowing) - change
            for (force, source), change in zip(pairs, self._flux_change(at_rest), strict=True)
        ]
        moving = self._state_change(remainder, _LEAST_SPEED * speed)
        return [grouped(a + b) for a, b in zip(at_rest, moving, strict=True)]

    def _flux_change(self, change: Sequence[Expr]) -> list[Expr]:
        rows = jacobian(self.law.fluxes, self.law.state)
        return times([list(map(self._inside, row)) for row in rows], change)

    def _state_change(self, flux_change: Sequence[Expr], least_speed: Expr) -> list[Expr]:
        """Invert `_flux_change`, wave by wave. Without eigenvectors the state is left as it is."""
        fields = self.law.fields
        if fields is None or not fields.regular:
            return [sympy.S.Zero] * len(flux_change)
        meanings = {symbol: grouped(self._inside(value)) for symbol, value in fields.meanings}

        def entry(formula: Expr) -> Expr:
            return substitute(self._inside(formula), meanings)

        lower, upper = ([list(map(entry, row)) for row in m] for m in (fields.lower, fields.upper))
        vectors = Factors(lower, upper)
        strengths = vectors.solve([flux_change[i] for i in fields.rows])
        speeds = (entry(family.speed) for family in fields.families)
        pairs = zip(strengths, speeds, strict=True)
        change = vectors.times([w * s / Upper(s**2, least_speed**2) for w, s in pairs])
        return [change[fields.rows.index(i)] for i in range(len(change))]

    def to_end(self, state: Sequence[Expr]) -> tuple[Expr, ...]:
        """Carry a state from the last cell to the end."""
        return tuple(grouped(u + change) for u, change in zip(state, self.shift, strict=True))

    def from_end(self, state: Sequence[Expr]) -> list[Expr]:
        """Carry a state from the end to the last cell."""
        return [u - change for u, change in zip(state, self.shift, strict=True)]

    def flux(self, between: Sequence[Expr], at_end: Sequence[Expr]) -> list[Expr]:
        """Return the end's flux, given that `between` the last cell and its first ghost.

        The schemes give the half cell no force from the products, so the flux holds that too.
        """
        carried = self._flux_change([a - b for a, b in zip(at_end, self.face.beyond, strict=True)])
        parts = zip(between, carried, self.product_forces, strict=True)
        fluxes = [flux + change - self.outward * force for flux, change, force in parts]
        return self.face.with_diffusion(fluxes, at_end)
