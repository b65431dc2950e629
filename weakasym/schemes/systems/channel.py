"""Shallow water over a bed, with friction: the terms that are not in conservation form.

The bed pushes on the water at the faces. So each list of fluxes has a third entry, that force,
of which each of the face's two cells gets half.
"""

from collections.abc import Sequence
from functools import reduce

import sympy

from weakasym.equations.laws.shallow_water import DRY, ShallowWaterLaw
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, clip
from weakasym.schemes.builder import jump, mean, moved
from weakasym.schemes.fields import EPSILON, RATIO, WEIGHT
from weakasym.schemes.systems.faces import Faces, Rule

# The cells, relative to j, from which weno5 reconstructs the states at the face j+½.
_WIDE_STENCIL = range(-2, 4)


class ChannelFaces(Faces):
    """Formulas at the face j+½ that keep a lake at rest. The levels are the surface and q."""

    law: ShallowWaterLaw

    def __init__(self, law: ShallowWaterLaw, optimistic: bool) -> None:
        super().__init__(law, optimistic)
        builder, (self.h, self.q) = self.builder, self.cell
        self.g = law.gravity
        self.bed = builder.stencil.profile(law.bed, None)
        self.bed_at_face = builder.stencil.profile(law.bed, 0.5)
        self.velocity = builder.named("velocity", builder.at(self.law.velocity, self.cell))
        self.surface = builder.named("surface", self.h + self.bed)
        self.levels = [self.surface, self.q]

    def central(self, viscosity: Expr) -> list[Expr]:
        """Return the flux of the water that stands above the higher of the two beds.

        This is the hydrostatic reconstruction of Audusse and others (2004). The force on a film
        that runs over an edge is that of Chen and Noelle (2017).
        """
        builder, g = self.builder, self.g
        rise = builder.named("rise", jump(self.bed))
        h_left, h_right = self.h, moved(self.h, 1)
        v_left, v_right = self.velocity, moved(self.velocity, 1)
        a = builder.named("above", Upper(h_left - Upper(rise, 0), 0))
        b = builder.named("above", Upper(h_right + Lower(rise, 0), 0))
        # The whole discharge crosses, as far as the depth stays positive. With only a·v, an open
        # end on a slope would let in more than the next face passes on, and the level would rise.
        q_left = builder.named("carried", clip(self.q, -viscosity * a, viscosity * a))
        q_right = builder.named("carried", clip(moved(self.q, 1), -viscosity * b, viscosity * b))
        rightward = builder.named("share", (q_left + viscosity * a) / 2)
        leftward = builder.named("share", (q_right - viscosity * b) / 2)
        mass = rightward + leftward
        # Water keeps the velocity of the cell that it leaves, so a thin film cannot speed up.
        carried = rightward * v_left + leftward * v_right
        # In deep water the viscosity must act on q, and not on a·v. The difference is a force that
        # cancels between a cell's faces, but at an open end would speed the flow up without bound.
        hidden = Where(rise, v_left, v_right) * rise
        carried += Where(Lower(a, b) - Magnitude(rise), viscosity * hidden / 2, 0)
        falls_right = Where(h_left - DRY, h_left * Upper(-rise - h_right, 0), 0)
        falls_left = Where(h_right - DRY, h_right * Upper(rise - h_left, 0), 0)
        on_left = builder.named("push", h_left**2 / 2 - falls_right)
        on_right = builder.named("push", h_right**2 / 2 - falls_left)
        force = g * (on_right - on_left + (a**2 - b**2) / 2)
        return [mass, carried + g * (on_left + on_right) / 2, force]

    def sides(self, fluxes: Sequence[Expr]) -> tuple[Sequence[Expr], Sequence[Expr]]:
        mass, momentum, force = fluxes
        return [mass, momentum - force / 2], [mass, momentum + force / 2]

    def velocity_limit(self) -> Expr:
        drop = self.builder.named("drop", Magnitude(jump(self.bed)))
        return super().velocity_limit() + WEIGHT * self.g * Upper(drop, moved(drop, -1))

    def imbalance(self) -> list[Expr]:
        carried = self.builder.named("carried", self.q * self.velocity)
        momentum = jump(carried) + self.g * mean(self.h) * jump(self.surface)
        if self.law.manning != 0:
            rate = self._friction_rate()
            momentum += EPSILON * mean(self.builder.named("friction", rate * self.q))
            # Friction that acts faster than a step takes up an imbalance before waves carry it off.
            momentum /= Upper(WEIGHT * EPSILON * Upper(rate, moved(rate, 1)), 1)
        if self.optimistic:
            return [jump(self.q), momentum]
        # A shore is no wave. The limiter of the face beside it would take it for one, and steepen.
        return [Where(self._wet((0, 1)), part, 0) for part in (jump(self.q), momentum)]

    def _wet(self, cells: Sequence[int], *beds: Expr) -> Expr:
        """Return a value above 0 if the water in some cells is one body.

        It is if it stands above the highest bed, or is a sheet of nearly even depth on a slope.
        """
        depths = [moved(self.h, n) for n in cells]
        evenness = 2 * reduce(Lower, depths) - reduce(Upper, depths)
        lowest = reduce(Lower, (moved(self.surface, n) for n in cells))
        highest = reduce(Upper, (*(moved(self.bed, n) for n in cells), *beds))
        return self.builder.named("wet", Upper(lowest - highest, evenness) - DRY)

    def _where_wet(self, wet: Expr, sharp: Sequence[Expr]) -> list[Expr]:
        if self.optimistic:
            self.requirements.append(wet)
            return list(sharp)
        safe = self.builder.all_named("safe", self.first_order())
        return [Where(wet, a, b) for a, b in zip(sharp, safe, strict=True)]

    def from_cells(self, fluxes: list[Expr], one_step: bool) -> list[Expr]:
        depth = mean(self.h)
        if one_step:
            depth += RATIO / 2 * (EPSILON * mean(self.sources()[0]) - jump(self.q))
        force = -self.g * depth * jump(self.bed)
        return self._where_wet(self._wet((0, 1)), [*fluxes, force])

    def _widely_wet(self, left: Expr, right: Expr) -> Expr:
        return Lower(self._wet(_WIDE_STENCIL, self.bed_at_face), Lower(left, right))

    def from_levels(self, left: list[Expr], right: list[Expr]) -> tuple[list[Expr], list[Expr]]:
        builder = self.builder
        a = builder.all_named("side", (left[0] - self.bed_at_face, left[1]))
        b = builder.all_named("side", (right[0] - self.bed_at_face, right[1]))
        self._is_wet = builder.named("wet", self._widely_wet(a[0], b[0]))
        beyond = [moved(u, 1) for u in self.cell]
        return (
            builder.all_named("side", map(Where, [self._is_wet] * 2, a, self.cell)),
            builder.all_named("side", map(Where, [self._is_wet] * 2, b, beyond)),
        )

    def from_states(self, fluxes: list[Expr], left: list[Expr], right: list[Expr]) -> list[Expr]:
        """Add the force of the bed, exactly for parabolas in the depth and the bed."""
        builder, g, wet = self.builder, self.g, self._is_wet
        # How far the bed and the depth at the face are above the averages of its two cells.
        up_left = builder.named("up", Where(wet, self.bed_at_face - self.bed, 0))
        up_right = builder.named("up", Where(wet, self.bed_at_face - moved(self.bed, 1), 0))
        more_left = builder.named("more", left[0] - self.h)
        more_right = builder.named("more", right[0] - moved(self.h, 1))
        # What two trapezoids miss of the integral over cell j.
        curved = builder.named(
            "curved", (more_left * moved(up_right, -1) - moved(more_right, -1) * up_left) / 2
        )
        on_left = g * ((self.h + left[0]) * up_left + curved) / 2
        on_right = g * ((moved(self.h, 1) + right[0]) * up_right - moved(curved, 1)) / 2
        mass, momentum = fluxes
        return self._where_wet(wet, [mass, momentum + (on_left + on_right) / 2, on_right - on_left])

    def _friction_rate(self) -> Expr:
        return self.builder.named(
            "rate", self.builder.at(self.law.drag, self.cell) * Magnitude(self.q)
        )

    def _friction(self, depth: Expr, discharge: Expr, most_explicit: Expr, rule: Rule) -> Expr:
        """Return the mean friction over a step that would end at this depth and discharge.

        As much of it as would halve the discharge is explicit, up to the share `most_explicit`.
        The rest is implicit, which takes the root of a quadratic. So no step is too long for it.
        """
        builder, dt = self.builder, WEIGHT * EPSILON
        stiffness = dt * self._friction_rate()
        explicit = builder.named("explicit", Lower(most_explicit, 1 / Upper(2 * stiffness, TINY)))
        q = self.law.state[1]
        friction = sum(w * builder.at(self.law.drag * Magnitude(q) * q, u, at) for w, at, u in rule)
        most = Magnitude(self.q) / 2
        slowed = builder.named("slowed", discharge - clip(explicit * dt * friction, -most, most))
        drag = (
            4
            * (1 - explicit)
            * dt
            * builder.at(self.law.drag, [depth, discharge])
            * Magnitude(slowed)
        )
        return (2 * slowed / (1 + sympy.sqrt(1 + drag)) - discharge) / dt

    def balance(
        self, fluxes: Sequence[Expr], rule: Rule | None, one_step: bool
    ) -> tuple[Sequence[Expr], Sequence[Expr]]:
        builder = self.builder
        force = builder.named("force", fluxes[2])
        sources = self.averaged_sources(rule) or [sympy.S.Zero] * 2
        sources[1] += (moved(force, -1) + force) / (2 * EPSILON)
        floor = self.law.floor(0) if self.law.sources else None
        if self.law.manning == 0 and floor is None:
            return fluxes[:2], sources
        fluxes = builder.all_named("crossing", fluxes[:2])
        sources = builder.all_named("made", sources)
        depth, discharge = builder.all_named(
            "frictionless",
            (
                u + WEIGHT * (moved(flux, -1) - flux + EPSILON * source)
                for u, flux, source in zip(self.cell, fluxes, sources, strict=True)
            ),
        )
        slowing = sympy.S.Zero
        if self.law.manning != 0:
            # The trapezoidal rule makes a single step second order; a stage must be an Euler step.
            explicit = sympy.S.Half if one_step else sympy.S.One
            at_start = [(sympy.S.One, 0.0, self.cell)]
            slowing = self._friction(
                depth, discharge, explicit, at_start if one_step else rule or at_start
            )
        if floor is not None:
            # A sink that empties a cell takes the momentum too, or the velocity would be unbounded.
            dt, most = WEIGHT * EPSILON, self.velocity_limit() * Upper(depth, floor)
            slowing = clip(slowing, (-most - discharge) / dt, (most - discharge) / dt)
        return fluxes, [sources[0], sources[1] + slowing]
