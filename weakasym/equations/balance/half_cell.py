"""Carry a cell's unknowns to one of its faces, and give the cell the force that this leaves out.

This is the generalised hydrostatic reconstruction of Castro, Pardo and Parés (2007). The two states
at a face are then in one medium, and are equal at a steady state. Schemes and ends both use it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import sympy

from weakasym.equations.balance.forces import Forces, forces_of
from weakasym.equations.balance.law import BalanceLaw
from weakasym.equations.balance.media import without_media
from weakasym.equations.laws.system import DRY
from weakasym.equations.terms.diffusion import gauss_rule
from weakasym.equations.terms.sources import borne_share
from weakasym.equations.waves.linear import dot
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.algebra.inversion import given_value
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, substitute
from weakasym.formulas.symbols import X

State = Sequence[Expr]
Evaluator = Callable[[Expr, State], Expr]


class Site(ABC):
    """Evaluates formulas in the unknowns, in a cell and at one of its faces.

    `reach` is the distance from the centre to the face, with its sign.
    """

    law: BalanceLaw
    reach: Expr

    @abstractmethod
    def in_cell(self, formula: Expr, u: State) -> Expr:
        """Evaluate at the centre, with the cell's mean of each `Medium`."""

    @abstractmethod
    def at_face(self, formula: Expr, u: State) -> Expr:
        """Evaluate at the face."""

    @abstractmethod
    def keep(self, value: Expr) -> Expr:
        """Mark a value that is to be worked out only once."""

    def at_centre(self, formula: Expr, u: State) -> Expr:
        """Evaluate at the centre itself."""
        return self.in_cell(without_media(formula), u)

    def kept(self, values: State) -> list[Expr]:
        """Mark each of several values."""
        return list(map(self.keep, values))


class Carried(NamedTuple):
    """A `state` at a face. Its `shortfall` is how far it is from the steady profile's."""

    state: State
    shortfall: State


class HalfCell:
    """The half of a cell between its centre and a face. `u` holds the cell's unknowns."""

    def __init__(self, site: Site, u: State, borne: Expr | None = None) -> None:
        self.site, self.law, self.u = site, site.law, u
        self.forces = forces_of(self.law.terms, self.law.invariants)
        self.borne = self._borne_share() if borne is None else borne

    def _on_profile(self, place: Evaluator) -> State:
        """Return the unknowns that have the cell's steady quantities somewhere else."""
        law = self.law
        values = {
            given_value(i): self.site.in_cell(s, self.u) for i, s in enumerate(law.invariants)
        }
        return [place(substitute(f, values), self.u) for f in law.from_invariants] or self.u

    @cached_property
    def change(self) -> list[Expr]:
        """How the steady profile changes the unknowns on the way to the face."""
        pairs = zip(self._on_profile(self.site.at_face), self.u, strict=True)
        return self.site.kept([new - old for new, old in pairs])

    def _borne_share(self) -> Expr:
        """Return the share of a bed's slope that friction bears, and that tilts no surface."""
        site, depth, shares = self.site, self.law.depth, []
        if depth is None:
            return sympy.S.Zero
        # In a sheet thinner than the bed's step, a slight imbalance would tilt it by its whole
        # depth. So there a drag that bears half of the force counts as bearing all.
        reach = site.reach * Where(2 * Magnitude(self.change[depth]) - self.u[depth], 2, 1)
        for row, forces in self.forces.items():
            pushes = (
                site.in_cell(b, self.u) * (site.in_cell(w, self.u) - site.at_face(w, self.u))
                for index, b, w in self.law.terms.products
                if index == row
            )
            drag = site.keep(site.in_cell(forces.drag, self.u))
            shares.append(borne_share(site.keep(sympy.Add(*pushes)), reach * drag))
        return site.keep(sympy.Add(*shares))

    @cached_property
    def carried(self) -> Carried:
        """The state at the face. Beside a shore its depth may be negative; see `is_deep`."""
        site, law, left_out = self.site, self.law, self.borne
        if law.depth is None and law.nonnegative and any(c != 0 for c in self.change):
            steady = site.kept(list(map(sympy.Add, self.u, self.change)))
            least = reduce(Lower, (site.at_face(g, steady) for g in law.nonnegative))
            left_out = site.keep(Where(least, 0, 1))
        shortfall = site.kept([-left_out * change for change in self.change])
        return Carried(site.kept(list(map(sympy.Add, self.u, self.change, shortfall))), shortfall)

    @cached_property
    def is_deep(self) -> Expr:
        """A value that is above 0 if the depth changes by less than half on the way."""
        if (depth := self.law.depth) is None:
            return sympy.S.One
        own = self.u[depth]
        return self.site.keep(own - DRY - 2 * Magnitude(self.carried.state[depth] - own))

    def with_depth(self, depth: Expr, shortfall: Expr, is_shallow: Expr) -> Carried:
        """Return the carried state with another depth. Where it is shallow, it gets no faster."""
        index, storage = self.law.depth, self.law.terms.storage
        assert index is not None
        share = self.site.keep(Where(is_shallow, Lower(depth / Upper(self.u[index], TINY), 1), 1))
        # An unknown that is stored without the depth, as a discharge is, is an amount.
        state = [
            u if stored.has(self.law.state[index]) else share * u
            for u, stored in zip(self.carried.state, storage, strict=True)
        ]
        shortfalls = list(self.carried.shortfall)
        state[index], shortfalls[index] = depth, shortfalls[index] + shortfall
        return Carried(self.site.kept(state), self.site.kept(shortfalls))

    def excess(self, carried: Carried, outer: State | None = None) -> list[Expr]:
        """Return how far the flux at the face is above that with which the cell stays as it is.

        `outer` is the state at the face, if a reconstruction has added to the carried one.
        """
        site, u, totals = self.site, self.u, [sympy.S.Zero] * len(self.u)
        for row, forces in self.forces.items():
            total = site.at_face(forces.flux, carried.state) - site.in_cell(forces.flux, u)
            total -= dot([site.in_cell(slope, u) for slope in forces.slopes], carried.shortfall)
            if outer is not None:
                total -= along_path(site, site.in_cell, forces.path, carried.state, outer)
            totals[row] = site.keep(total - self._along_profile(forces))
        return totals

    def _along_profile(self, forces: Forces) -> Expr:
        """Return ρ·dx, less what the body force at the centre adds to that on the cell's state."""
        site, value = self.site, self.site.at_centre
        centre = self.u if self.law.depth is not None else self._at_centre
        total = site.reach * (site.in_cell(forces.body, self.u) - value(forces.body, centre))
        for coordinate, rate in forces.rates:
            total += value(rate, centre) * self._rise_of(coordinate, forces.body != 0)
        return total

    @cached_property
    def _at_centre(self) -> State:
        return self.site.kept(self._on_profile(self.site.at_centre))

    def _rise_of(self, coordinate: Expr, meets_source: bool) -> Expr:
        site = self.site
        if coordinate == X:
            return site.reach
        difference = site.at_face(coordinate, self.u) - site.in_cell(coordinate, self.u)
        if not meets_source:
            return difference
        # A source can balance only the true slope, which serves wherever the medium is smooth.
        smooth = site.reach * site.at_centre(derivative(coordinate, X), self.u)
        size = Upper(Magnitude(difference), Magnitude(smooth))
        return Where(2 * Magnitude(difference - smooth) - size, difference, smooth)


def along_path(site: Site, value: Evaluator, slopes: State, start: State, stop: State) -> Expr:
    """Integrate B·W′ along the straight path between two states (Parés, 2006)."""
    total = sympy.S.Zero
    for slope, a, b in zip(slopes, start, stop, strict=True):
        for share, weight in gauss_rule(slope, site.law.state) if slope != 0 else ():
            between = site.kept([p + share * (q - p) for p, q in zip(start, stop, strict=True)])
            total += weight * value(slope, between) * (b - a)
    return total
