"""The forms of each scheme for a `BalanceLaw`. They differ in the reconstruction and the flux.

With a medium that varies, or with products, none is of more than second order.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce

import sympy

from weakasym.equations.balance.faces import (
    Sides,
    diffusive_sides,
    hll_sides,
    outer_speeds,
    sharp_sides,
    states_on_the_way,
)
from weakasym.equations.balance.half_cell import Carried, State
from weakasym.equations.balance.law import BalanceLaw
from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where
from weakasym.formulas.symbols import U, X
from weakasym.schemes.balanced import reconstruction
from weakasym.schemes.balanced.cells import Cell, all_moved
from weakasym.schemes.base import Scheme, Settings
from weakasym.schemes.faces import FaceFlux, Rule
from weakasym.schemes.fields import EPSILON, INNER_FACE, RATIO, WEIGHT, moved
from weakasym.schemes.settings import following_waves
from weakasym.schemes.stencil import OwnTerms, Stencil
from weakasym.schemes.update.admissible import velocity_bounds
from weakasym.schemes.update.blending import HIGH_FLOOR, blended
from weakasym.schemes.update.implicit import damped
from weakasym.schemes.update.sources import at_state, mean_sources
from weakasym.schemes.weno5 import Weno5


class _Face:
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
            return reduce(Upper, map(Magnitude, speeds), Upper(self.fastest, moved(self.fastest, -1)))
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
        fluxes, slopes = diffusive_sides(site, (u, all_moved(u, 1)), self.states, rises)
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


def rusanov(face: _Face) -> FaceFlux:
    """Return Rusanov's flux."""
    return face.central(face.fastest)


def lax_friedrichs(face: _Face) -> FaceFlux:
    """Return Tadmor's form of Lax and Friedrichs's flux (1984), which has half the viscosity."""
    right, left = face.capacities()
    grid_speed = 1 / (2 * WEIGHT * Upper(Upper(right, moved(left, 1)), 1))
    return face.central(face.stencil.named("viscosity", Upper(face.fastest, grid_speed)))


def godunov(face: _Face) -> FaceFlux:
    """Return Godunov's flux, or where there is a product, Harten, Lax and van Leer's."""
    sides = sharp_sides(face.site, *face.states, face.speeds)
    return face.with_excess(sides, face.cell, face.cell.first_order)


def _half_step(cell: Cell, outer: tuple[State, State]) -> State:
    """Return what is stored half a step later, from the states at the cell's own faces."""
    stencil, halves = cell.stencil, (cell.right, cell.left)
    leaving, entering = (
        [
            half.site.at_face(flux, u) - excess
            for flux, excess in zip(
                cell.law.terms.fluxes, half.excess(half.carried, u), strict=True
            )
        ]
        for half, u in zip(halves, outer, strict=True)
    )
    parts = zip(entering, leaving, mean_sources(stencil), strict=True)
    changes = [RATIO / 2 * (a - b + EPSILON * made) for a, b, made in parts]
    changes = damped(stencil, stencil.all_named("change", changes), RATIO * EPSILON / 2)
    later = stencil.all_named("later", map(sympy.Add, stencil.cell, changes))
    if stencil.variant.optimistic:
        return later
    values = [cell.is_deep, *(stencil.value(g, later) for g in cell.law.positive)]
    return stencil.chosen(stencil.named("least", reduce(Lower, values)), later, stencil.cell)


def _reconstructed(face: _Face, rises: tuple[State, State]) -> tuple[FaceFlux, Rule | None]:
    """Return the sharp flux, blended toward Rusanov's as far as admissible states need."""
    stencil, cell, rule = face.stencil, face.cell, None
    outer, is_deep = reconstruction.outer_states(cell, rises), cell.is_deep
    if stencil.variant.one_step:
        later = _half_step(cell, outer)
        cell, rule = Cell(stencil, later, cell), at_state(later)
        outer, is_deep = reconstruction.outer_states(cell, rises), Lower(is_deep, cell.is_deep)
    sides = sharp_sides(face.site, outer[0], all_moved(outer[1], 1), face.speeds)
    sharp = face.with_excess(sides, cell, (cell.right.carried, cell.left.carried), outer)
    if stencil.variant.optimistic:
        return sharp, rule
    safe = rusanov(face).named(stencil, "safe")
    if is_deep != 1:
        is_deep = stencil.named("deep", is_deep)
        sharp = FaceFlux.each(partial(Where, Lower(is_deep, moved(is_deep, 1))), sharp, safe)
    quantities = [*face.law.positive, *velocity_bounds(stencil)]
    if len(face.law.state) == 1 and (floor := face.law.floor(0)) is not None:
        quantities.append(U - floor)
    return blended(stencil, sharp, safe, quantities, HIGH_FLOOR), rule


@dataclass(frozen=True, repr=False)
class Balanced(Scheme):
    """A scheme with a `flux` of first order, or else with the `rises` of a reconstruction.

    `courant` holds the default Courant number of one Euler stage, and the largest.
    """

    name: str
    courant: tuple[float, float]
    flux: Callable[[_Face], FaceFlux] | None = None
    rises: Callable[[Cell], tuple[State, State]] | None = None
    viscosity_depends_on_step: bool = False
    follows_waves = True

    def refusal(self, law: Law) -> str | None:
        if not law.carries_states:
            return "this form of it is for a general balance law"
        if self.flux is godunov and len(law.state) > 1:
            return "it needs a scalar flux; use 'rusanov'"
        hides_diffusion = self.viscosity_depends_on_step and law.diffusion
        return "its viscosity would hide the diffusion" if hides_diffusion else None

    def face(self, stencil: Stencil) -> tuple[FaceFlux, Rule | None]:
        face = _Face(stencil)
        stencil.own = OwnTerms(stencil.named("beside", face.speed_in_cell()), *face.diffusion())
        if self.rises:
            return _reconstructed(face, self.rises(face.cell))
        assert self.flux is not None
        return self.flux(face), None

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        return following_waves(law, region, *(_ONE_STEP if one_step else self.courant))

    @property
    def has_fallback(self) -> bool:
        return self.rises is not None

    def __repr__(self) -> str:
        return f"<scheme {self.name}, for a general balance law>"


@dataclass(frozen=True, repr=False)
class BalancedMuscl(Balanced):
    """muscl, with Hancock's one-step form for a system."""

    def one_step_method(self, law: Law) -> str | None:
        return None if law.diffusion else "hancock"

    def default_method(self, law: Law) -> str:
        return (len(law.state) > 1 and self.one_step_method(law)) or "ssprk2"


@dataclass(frozen=True, repr=False)
class BalancedWeno5(Balanced):
    """weno5, with its methods."""

    default_method = Weno5.default_method
    method_warning = Weno5.method_warning


_FIRST_ORDER, _ONE_STEP = (0.45, 1.0), (0.9, 1.0)
BALANCED = (
    Balanced("no-flow", _FIRST_ORDER, rusanov),
    Balanced("rusanov", _FIRST_ORDER, rusanov),
    Balanced("godunov", _FIRST_ORDER, godunov),
    Balanced("lax-friedrichs", _FIRST_ORDER, lax_friedrichs, viscosity_depends_on_step=True),
    BalancedMuscl("muscl", (0.45, 0.5), rises=reconstruction.linear),
    BalancedWeno5("weno5", (0.3, 0.5), rises=reconstruction.weno),
)
