"""A face of a `BalanceLaw` in a stencil: its two states, and what limits the step there."""

from functools import reduce

import sympy

from weakasym.equations.balance.faces import (
    Sides,
    diffusive_sides,
    hll_sides,
    outer_speeds,
    states_on_the_way,
)
from weakasym.equations.balance.half_cell import Carried
from weakasym.equations.balance.law import BalanceLaw
from weakasym.equations.terms.conductivity import in_series
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Magnitude, Upper, Where
from weakasym.formulas.symbols import U, X
from weakasym.schemes.balanced.cells import Cell, all_moved
from weakasym.schemes.faces import FaceFlux
from weakasym.schemes.fields import INNER_FACE, moved
from weakasym.schemes.stencil import Stencil


class Face:
    """The face j+½, between the states of first order."""

    def __init__(self, stencil: Stencil[BalanceLaw]) -> None:
        self.stencil, self.law, self.cell = stencil, stencil.law, Cell(stencil, stencil.cell)
        self.site, (right, left) = self.cell.right.site, self.cell.first_order
        self.states = right.state, all_moved(left.state, 1)
        self.speeds = outer_speeds(self.site, *self.states)
        self.fastest = stencil.named("fastest", Upper(self.speeds[1], -self.speeds[0]))

    def capacities(self) -> list[Expr]:
        """Return how much more the right face stores than cell j does, and the left face."""
        slopes = map(derivative, self.law.terms.storage, self.law.state)
        factors = [sympy.Mul(*(f for f in sympy.Mul.make_args(s) if f.has(X))) for s in slopes]
        in_cell = [Upper(Magnitude(self.site.in_cell(f, self.cell.u)), TINY) for f in factors]
        found = []
        for half in (self.cell.right, self.cell.left):
            at_face = (Magnitude(half.site.at_face(f, self.cell.u)) for f in factors)
            ratios = (a / b for a, b, f in zip(at_face, in_cell, factors, strict=True) if f != 1)
            largest = reduce(Upper, dict.fromkeys(ratios) or [sympy.S.One])
            found.append(self.stencil.keep(largest))
        return found

    def speed_in_cell(self) -> Expr:
        """Return the speed that limits the step of cell j."""
        if len(self.law.state) == 1:
            return self._scalar_speed()
        right, left = self.capacities()
        speeds = self.fastest, moved(self.fastest, -1)
        return Upper(Upper(*speeds), (right * speeds[0] + left * speeds[1]) / 2)

    def _scalar_speed(self) -> Expr:
        """A flux has a finite slope at a face that stores nothing, as the axis of a well is."""
        law, site = self.law, self.site
        capacity = derivative(law.terms.storage[0], U)
        slope = law.local.matrix[0][0] * capacity
        if not law.terms.products:
            slope = derivative(law.terms.fluxes[0], U)
        speeds = [site.in_cell(slope / capacity, [u]) for u in law.fastest_state]
        if not sympy.Tuple(slope, capacity).has(X):
            return reduce(
                Upper, map(Magnitude, speeds), Upper(self.fastest, moved(self.fastest, -1))
            )
        between = states_on_the_way(site, *self.states)
        for half, back in ((self.cell.right, 0), (self.cell.left, -1)):
            for u in (all_moved(state, back) for state in between):
                stored = Upper(Magnitude(site.in_cell(capacity, u)), TINY)
                speeds.append(half.site.at_face(slope, u) / stored)
        return reduce(Upper, map(Magnitude, speeds))

    def diffusion(self) -> tuple[list[Expr], Expr]:
        """Return the diffusive fluxes, and the diffusivity that limits the step of cell j."""
        law, site, u = self.law, self.site, self.cell.u
        if not law.terms.diffusion:
            return [], sympy.S.Zero
        potentials = site.kept([site.in_cell(term.potential, u) for term in law.terms.diffusion])
        rises = [moved(value, 1) - value for value in potentials]
        terms = [
            term._replace(coefficient=in_series(term.coefficient, law.state))
            for term in law.terms.diffusion
        ]
        fluxes, slopes = diffusive_sides(site, terms, (u, all_moved(u, 1)), self.states, rises)
        for row, coefficient, potential in terms:
            if potential.has(X):
                # A rise is that of the cells' own potentials, which may be steeper than the face's.
                own = site.keep(Magnitude(site.in_cell(derivative(potential, law.state[row]), u)))
                conducted = Upper(*(Magnitude(site.at_face(coefficient, s)) for s in self.states))
                slopes[row] = Upper(slopes[row], conducted * Upper(own, moved(own, 1)))
        rates = []
        for slope, stored, unknown in zip(
            site.kept(slopes), law.terms.storage, law.state, strict=True
        ):
            capacity = Upper(Magnitude(site.in_cell(derivative(stored, unknown), u)), TINY)
            # Beside an end that holds a state, a face conducts twice as well.
            both = (s * (2 - moved(self.inner, n)) for s, n in ((slope, 0), (moved(slope, -1), -1)))
            rates.append(sympy.Add(*both) / (2 * capacity))
        return fluxes, reduce(Upper, rates)

    @property
    def inner(self) -> Expr:
        return self.stencil.profile(INNER_FACE, 0.5)

    def with_excess(
        self, sides: Sides, cell: Cell, carried: tuple[Carried, ...], outer: tuple = (None, None)
    ) -> FaceFlux:
        """Give each cell the force on its half. An end's own flux holds that of the last."""
        right, left = (
            half.excess(*states)
            for half, *states in zip((cell.right, cell.left), carried, outer, strict=True)
        )
        taken = [a - b for a, b in zip(sides.taken, right, strict=True)]
        given = [a - b for a, b in zip(sides.given, all_moved(left, 1), strict=True)]
        flux, force = FaceFlux.from_sides(taken, given)
        return FaceFlux(flux, [f if f == 0 else Where(self.inner, f, 0) for f in force])

    def central(self, viscosity: Expr) -> FaceFlux:
        sides = hll_sides(self.site, *self.states, (-viscosity, viscosity))
        return self.with_excess(sides, self.cell, self.cell.first_order)
