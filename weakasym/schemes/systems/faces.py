"""What all the schemes for a system share: wave speeds, two-point fluxes and run-time checks."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import TypeAlias

import sympy

from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, variable
from weakasym.formulas.symbols import X
from weakasym.schemes.blending import HIGH_FLOOR, LOW_FLOOR, blended, conservative
from weakasym.schemes.builder import Builder, jump, mean, moved
from weakasym.schemes.fields import EPSILON, RATIO, WEIGHT
from weakasym.schemes.stencil import Stencil

# Points of a quadrature over a cell: the weight, the distance from the centre, and the state.
Rule: TypeAlias = Sequence[tuple[Expr, float, Sequence[Expr]]]

# The wave speed that a stencil reports for a state that is not admissible or not hyperbolic.
NOT_ADMISSIBLE = 10**200
# Wave speeds closer than this share of the fastest are not told apart. It is about the root of
# the round-off, as the speed of sound is the root of the pressure.
_LEAST_SPREAD = sympy.Rational(1, 10**7)
# A density falls steeply if it does so by this factor over three cells.
_STEEP_FALL = 4
# A concentration may leave its range by this share, so that round-off limits nothing.
_TRACER_MARGIN = sympy.Rational(1, 10**6)


def slack(index: int) -> sympy.Symbol:
    """Return the symbol for how far round-off may take one of the positive quantities below 0."""
    return variable(f"slack{index}")


class Faces:
    """Formulas at the face j+½, for a law in conservation form.

    Attributes
    ----------
    fluxes
        The law's fluxes in cell j.
    levels
        What is the same in all cells of a state at rest: here, the components.
    optimistic
        Whether to reject a step in place of falling back to first order.
    requirements
        Formulas for cell j that must be above 0, or the step is rejected.
    """

    def __init__(self, law: SystemLaw, optimistic: bool) -> None:
        self.law, self.optimistic = law, optimistic
        self.requirements: list[Expr] = []
        self.builder = Builder(Stencil(replace(law, sources=tuple(map(law.guarded, law.sources)))))
        self.cell = self.levels = self.builder.cell
        self.fluxes = self.fluxes_at(self.cell, 0.0)
        # Named now, it is worked out in the same pass as the fluxes, and shares parts with them.
        self.builder.named("fastest", self.builder.at(law.spectrum.fastest, self.cell))

    def fluxes_at(self, state: Sequence[Expr], shift: float) -> list[Expr]:
        """Return the law's fluxes at a named state."""
        return self.builder.all_named(
            "f", (self.builder.at(f, state, shift) for f in self.law.fluxes)
        )

    def _across(self, speed: Expr, pick: type) -> Expr:
        """Return the extreme of a wave speed in the two cells, and at states between them."""
        builder = self.builder
        in_cell = builder.named("fastest", builder.at(speed, self.cell))
        values = [in_cell, moved(in_cell, 1)]
        for share in self.law.speed_samples:
            state = builder.all_named("between", (u + share * jump(u) for u in self.cell))
            values.append(builder.at(speed, state, 0.5))
        return builder.named("bound", reduce(pick, values))

    def fastest(self) -> Expr:
        """Return α, the largest size of a wave speed at the face."""
        return self._across(self.law.spectrum.fastest, Upper)

    def _smoothed(self, jumps: Sequence[Expr]) -> list[Expr]:
        """Give no viscosity to a component that has no flux, such as an adsorbed species."""
        moves = (flux.has(*self.law.state) for flux in self.law.fluxes)
        return [size if moving else sympy.S.Zero for size, moving in zip(jumps, moves, strict=True)]

    def central(self, viscosity: Expr) -> list[Expr]:
        """Return the mean of the two cells' fluxes, less `viscosity` times half their jump."""
        jumps = self._smoothed([jump(u) for u in self.cell])
        return [mean(f) - viscosity * size / 2 for f, size in zip(self.fluxes, jumps, strict=True)]

    def first_order(self) -> list[Expr]:
        """Return Rusanov's flux, which keeps the positive quantities so."""
        return self.central(self.fastest())

    def hll(self, left: Sequence[Expr], right: Sequence[Expr]) -> list[Expr]:
        """Return the flux of Harten, Lax and van Leer between two named states."""
        builder, spectrum = self.builder, self.law.spectrum
        lowest = Lower(self._across(spectrum.lowest, Lower), -TINY)
        highest = Upper(self._across(spectrum.highest, Upper), TINY)
        upwind = builder.named("upwind", highest / (highest - lowest))
        jumps = self._smoothed([b - a for a, b in zip(left, right, strict=True)])
        parts = zip(self.fluxes_at(left, 0.5), self.fluxes_at(right, 0.5), jumps, strict=True)
        return [
            f_right + upwind * (f_left - f_right + lowest * size) for f_left, f_right, size in parts
        ]

    def imbalance(self) -> list[Expr] | None:
        """Return the jump that vanishes in a steady flow, unless that is the jump in the state."""
        return [jump(flux) for flux in self.fluxes] if X in self.law.flux_context else None

    def from_cells(self, fluxes: list[Expr], one_step: bool) -> list[Expr]:
        """Complete a sharp flux that was made from the cell averages."""
        return fluxes

    def from_levels(self, left: list[Expr], right: list[Expr]) -> tuple[list[Expr], list[Expr]]:
        """Turn levels that were reconstructed on both sides of the face into admissible states."""
        beyond = [moved(u, 1) for u in self.cell]
        return self._filled(left, self.cell), self._filled(right, beyond)

    def _filled(self, state: Sequence[Expr], cell: Sequence[Expr]) -> list[Expr]:
        """Return an admissible state, or the cell's where a tracer's density is all but 0."""
        builder, state = self.builder, self.admissible(state, cell)
        for _, density in self.law.tracers:
            filling = builder.at(density, state) - LOW_FLOOR * builder.at(density, cell)
            pairs = zip(state, cell, strict=True)
            state = builder.all_named("side", (Where(filling, a, b) for a, b in pairs))
        return state

    def from_states(self, fluxes: list[Expr], left: list[Expr], right: list[Expr]) -> list[Expr]:
        """Complete a sharp flux that was made from reconstructed states."""
        return fluxes

    def admissible(self, state: Sequence[Expr], otherwise: Sequence[Expr]) -> list[Expr]:
        """Return a state at the face, or another where one of the positive quantities is not."""
        builder = self.builder
        state = builder.all_named("side", state)
        if not self.law.positive:
            return state
        values = (builder.at(g, state, 0.5) + slack(i) for i, g in enumerate(self.law.positive))
        least = builder.named("least", reduce(Lower, values))
        pairs = zip(state, otherwise, strict=True)
        return builder.all_named("side", (Where(least, a, b) for a, b in pairs))

    def sources(self) -> list[Expr]:
        """Return the law's sources in cell j, or zeros."""
        given = [self.builder.at(source, self.cell) for source in self.law.sources]
        return self.builder.all_named("made", given or [0] * len(self.cell))

    def half_step_rule(self) -> Rule:
        """Return the midpoint rule in x and t, with a first-order estimate of the state."""
        fluxes = self.builder.all_named("safe", self.first_order())
        state = [
            u + RATIO / 2 * (moved(flux, -1) - flux + EPSILON * source)
            for u, flux, source in zip(self.cell, fluxes, self.sources(), strict=False)
        ]
        return [(sympy.S.One, 0.0, self.admissible(state, self.cell))]

    def where_apart(self, speeds: Sequence[Expr], sharp: Sequence[Expr]) -> list[Expr]:
        """Fall back to first order where the families' `speeds` are equal to within round-off.

        A pressure is a difference of components, so in a cold gas it is noise, and so are the
        eigenvectors.
        """
        if self.optimistic or set(self.law.positive) <= set(self.law.state):
            return list(sharp)
        spread = reduce(Upper, speeds) - reduce(Lower, speeds)
        apart = self.builder.named("apart", spread - _LEAST_SPREAD * self.fastest())
        safe = self.builder.all_named("safe", self.first_order())
        return [Where(apart, a, b) for a, b in zip(sharp, safe, strict=True)]

    def unless_torn(self, speeds: Sequence[Expr], sharp: Sequence[Expr]) -> list[Expr]:
        """Fall back to first order where each wave of the right cell outruns all of the left one.

        `speeds` are those of cell j. Linearized waves would leave a false vacuum in such an
        expansion (Einfeldt and others, 1991).
        """
        if set(self.law.positive) <= set(self.law.state):
            return list(sharp)
        overlap = reduce(Upper, speeds) - moved(reduce(Lower, speeds), 1)
        overlap = self.builder.named("overlap", overlap)
        if self.optimistic:
            self.requirements.append(overlap)
            return list(sharp)
        safe = self.builder.all_named("safe", self.first_order())
        return [Where(overlap, a, b) for a, b in zip(sharp, safe, strict=True)]

    def kept_positive(self, sharp: Sequence[Expr], bounds: Sequence[Expr] = ()) -> list[Expr]:
        """Blend a sharp flux with the first-order one, as far as positivity and `bounds` need."""
        if self.optimistic:
            return list(sharp)
        quantities = [*self.law.positive, *self._velocity_bounds(), *bounds]
        safe = self.first_order()
        return blended(self.builder, sharp, safe, quantities, HIGH_FLOOR, self.sides)

    def sides(self, fluxes: Sequence[Expr]) -> tuple[Sequence[Expr], Sequence[Expr]]:
        """Return what the face takes from the cell on its left, and gives to that on its right."""
        return conservative(fluxes)

    def _fastest_beside(self) -> Expr:
        return self.builder.named("beside", Upper(self.fastest(), moved(self.fastest(), -1)))

    def velocity_limit(self) -> Expr:
        """Return the largest velocity that a step can give cell j."""
        return self._fastest_beside()

    def _velocity_bounds(self) -> list[Expr]:
        """Return quantities that are positive if no new velocity is above the nearby wave speeds.

        Without them, the velocity in a nearly empty cell could grow until the step collapses.
        """
        return [self.velocity_limit() * u - Magnitude(flux) for u, flux in self.law.densities]

    def tracer_bounds(self) -> list[Expr]:
        """Return quantities that are positive if each tracer's concentration stays in its range.

        That is the range in cell j and its neighbours. It binds only where the density falls
        steeply: there a tracer and its density, reconstructed apart, can have any quotient.
        """
        builder, bounds = self.builder, []
        for tracer, density in self.law.tracers:
            amounts = _with_neighbours(builder.at(density, self.cell))
            is_steep = reduce(Upper, amounts) - _STEEP_FALL * reduce(Lower, amounts)
            concentration = builder.named("concentration", builder.at(tracer / density, self.cell))
            # An empty neighbour has no concentration.
            pairs = zip(amounts, _with_neighbours(concentration), strict=True)
            near = [Where(amount - TINY, value, concentration) for amount, value in pairs]
            low, high = reduce(Lower, near), reduce(Upper, near)
            margin = Where(is_steep, _TRACER_MARGIN * Upper(high, -low), 1 / TINY)
            low, high = builder.all_named("range", (low - margin, high + margin))
            bounds += [tracer - low * density, high * density - tracer]
        return bounds

    def averaged_sources(self, rule: Rule | None) -> list[Expr]:
        """Return the law's sources, averaged over cell j by a rule; by default, at its state."""
        builder, rule = self.builder, rule or [(sympy.S.One, 0.0, self.cell)]
        if self.law.is_radial:
            # 1/x has no mean over the first cell, and no value at its left face.
            state = [sum(weight * u[i] for weight, _, u in rule) for i in range(len(self.cell))]
            return [builder.at(s, builder.all_named("mean", state)) for s in self.law.sources]
        sources = (builder.stencil.source_of(i, rule) for i in range(len(self.law.sources)))
        return [builder.with_reciprocals(source) for source in sources]

    def close(self, fluxes: Sequence[Expr], rule: Rule | None, one_step: bool) -> Stencil:
        """Finish the stencil, and have it report the speed that limits the step."""
        builder, law, stencil = self.builder, self.law, self.builder.stencil
        checks = [builder.at(condition.lenient + TINY, self.cell) for condition in law.conditions]
        old = [builder.at(quantity, self.cell) for quantity in law.positive]
        if not self.optimistic:
            checks += [value + slack(index) for index, value in enumerate(old)]
        speed = builder.named("limit", _unless_failed(self._limiting_speed(), checks))
        stencil.close(*self.balance(fluxes, rule, one_step))
        if self.optimistic:
            new = builder.all_named("new", stencil.euler_step())
            pairs = zip(law.positive, old, strict=True)
            self.requirements += [builder.at(g, new) - HIGH_FLOOR * value for g, value in pairs]
            self.requirements += [builder.at(bound, new) for bound in self._velocity_bounds()]
        stencil.wave_speed = stencil.define("wave_speed", _unless_failed(speed, self.requirements))
        return stencil

    def balance(
        self, fluxes: Sequence[Expr], rule: Rule | None, one_step: bool
    ) -> tuple[Sequence[Expr], Sequence[Expr]]:
        """Return each component's flux and source."""
        sources = self.averaged_sources(rule)
        if rule is None or self.optimistic or not (sources and self.law.positive):
            return fluxes, sources
        # A rule's states may hold more than the fluxes leave in the cell, as at the foot of a
        # front. Where a sink would then take too much, it acts on what is left.
        builder = self.builder
        fluxes, sources = builder.all_named("crossing", fluxes), builder.all_named("made", sources)
        left = builder.all_named(
            "left",
            (u - WEIGHT * moved(jump(f), -1) for u, f in zip(self.cell, fluxes, strict=True)),
        )
        new = builder.all_named(
            "trial", (u + WEIGHT * EPSILON * s for u, s in zip(left, sources, strict=True))
        )
        lack = builder.named(
            "lack", -reduce(Lower, (builder.at(g, new) for g in self.law.positive))
        )
        # The midpoint rule lets a force speed a thin gas up without cooling it below 0.
        rates = self.averaged_sources([(sympy.S.One, 0.0, left)])
        halfway = [u + WEIGHT * EPSILON / 2 * s for u, s in zip(left, rates, strict=True)]
        halfway = builder.all_named("halfway", halfway)
        cautious = self.averaged_sources([(sympy.S.One, 0.0, halfway)])
        return fluxes, [Where(lack, a, b) for a, b in zip(cautious, sources, strict=True)]

    def _limiting_speed(self) -> Expr:
        """Return the fastest wave at the faces of cell j, plus what sources and diffusion add."""
        builder, law = self.builder, self.law
        speed = self._fastest_beside()
        if law.sources:
            speed += EPSILON * builder.at(law.stiffness, self.cell)
        if law.diffusion:
            largest = builder.named("largest", builder.at(reduce(Upper, law.diffusion), self.cell))
            speed += 2 * reduce(Upper, _with_neighbours(largest)) / EPSILON
        return speed


def _with_neighbours(value: Expr) -> list[Expr]:
    return [moved(value, offset) for offset in (-1, 0, 1)]


def _unless_failed(speed: Expr, checks: Sequence[Expr]) -> Expr:
    for check in checks:
        speed = Where(check, speed, NOT_ADMISSIBLE)
    return speed
