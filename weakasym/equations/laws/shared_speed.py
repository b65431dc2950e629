"""A system u_t + (u φ)_x = 0, whose components all move with one speed φ."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce

import numpy as np
import sympy

from weakasym.equations.laws.base import Driver, Law, ScalarCore, Speed
from weakasym.equations.region import Region
from weakasym.equations.riemann.godunov import godunov_flux
from weakasym.equations.riemann.hll import hll_flux
from weakasym.equations.scalar.flux_ranges import (
    SPEED,
    SPEED_SLOPE,
    STRETCH,
    WAVE_SPEED,
    flux_ranges,
)
from weakasym.equations.scalar.no_flow_speed import flux_at_zero
from weakasym.equations.scalar.sampling import (
    finite_samples,
    sample_points,
    sampled_extents,
    speed_from,
)
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, rational, substitute
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import Extent
from weakasym.ranges.shape import Shape, sampled_shape


@dataclass(frozen=True)
class SharedSpeedLaw(Law):
    """The fluxes are the components times `speed`."""

    speed: Expr = sympy.S.Zero

    @property
    def no_flow_speed(self) -> Expr:
        return self.speed

    @cached_property
    def wave_speeds(self) -> tuple[Expr, Expr]:
        """The one eigenvalue that differs from φ, and φ."""
        stretch = sympy.Add(*(u * derivative(self.speed, u) for u in self.state))
        return self.speed + stretch, self.speed

    @cached_property
    def _in_speed(self) -> list[int]:
        return [index for index, u in enumerate(self.state) if self.speed.has(u)] or [0]

    @cached_property
    def core(self) -> ScalarCore | None:
        if self.flux_context or len(self._in_speed) > 1 or self.driver is None:
            return None
        # Unless H(0) = 0, φ is not the no-flow speed of H, and H's bounds do not serve.
        if flux_at_zero(self.driver.flux) != 0:
            return None
        return ScalarCore(self._in_speed[0], self.driver.flux)

    @cached_property
    def driver(self) -> Driver | None:
        """The sum that φ depends on, such as the total density, if it depends on no other."""
        pivot, total = self.state[self._in_speed[0]], sympy.Dummy(real=True)
        candidates = [pivot, *(node for node in self.speed.atoms(sympy.Add) if node.has(pivot))]
        for node in sorted(candidates, key=sympy.count_ops):
            slopes = [derivative(node, u) for u in self.state]
            if any(slope.has(*self.state, *self.flux_context) for slope in slopes):
                continue
            weights = tuple(slope / derivative(node, pivot) for slope in slopes)
            others = sympy.Add(*(w * u for w, u in zip(weights, self.state, strict=True))) - pivot
            speed = substitute(self.speed, {pivot: total - others})
            if speed.has(*self.state):
                speed = speed.replace(lambda part: part.is_Add, sympy.expand_mul)
            if not speed.has(*self.state):
                return Driver(weights, U * substitute(speed, {total: U}))
        return None

    def split_flux(self, total: Expr, left: Sequence[Expr], right: Sequence[Expr]) -> list[Expr]:
        """Carry the composition of the upwind side."""
        driver = self.driver
        assert driver is not None

        def speed_from_side(state: Sequence[Expr]) -> Expr:
            density = driver.value(state)
            return Where(Magnitude(density), total / density, self.at(self.speed, state))

        from_left, from_right = speed_from_side(left), Lower(speed_from_side(right), 0)
        fluxes = [
            Where(from_left, a * from_left, b * from_right)
            for a, b in zip(left, right, strict=True)
        ]
        pivot = self._in_speed[0]
        fluxes[pivot] = sympy.S.Zero
        fluxes[pivot] = total - driver.value(fluxes)
        return fluxes

    def riemann_flux(
        self, left: Sequence[Expr], right: Sequence[Expr], critical: Sequence[Expr]
    ) -> list[Expr]:
        if driver := self.driver:
            a, b = driver.value(left), driver.value(right)
            total = godunov_flux(lambda u: substitute(driver.flux, {U: u}), a, b, critical)
            return self.split_flux(total, left, right)
        speeds = [self.at(speed, state) for state in (left, right) for speed in self.wave_speeds]
        at_left, at_right = ([self.at(f, state) for f in self.fluxes] for state in (left, right))
        jumps = [b - a for a, b in zip(left, right, strict=True)]
        return hll_flux(jumps, at_left, at_right, reduce(Lower, speeds), reduce(Upper, speeds))

    def fastest(self, region: Region) -> Speed:
        if core := self.core:
            exact = flux_ranges(core.flux, *map(rational, region.box[core.component]))
            return speed_from([exact[WAVE_SPEED], exact[SPEED]])
        sampled = self.sampled_ranges(region)
        return speed_from([sampled[WAVE_SPEED], sampled[SPEED]])

    def shape(self, region: Region) -> Shape:
        if core := self.core:
            return _shape(core.flux, *region.box[core.component])
        return super().shape(region)

    def sampled_ranges(self, region: Region) -> dict[str, Extent]:
        """Sample the counterparts of f, f′, H′ and u·f′ along rays from u = 0."""
        return _sampled_ranges(self, region)

    def size_of_states(self, states: Extent) -> Extent:
        """Return 1, since the sampled slope already holds the factor u."""
        return Extent(sympy.S.One, sympy.S.One)


_shape = lru_cache(maxsize=256)(sampled_shape)


@lru_cache(maxsize=256)
def _sampled_ranges(law: SharedSpeedLaw, region: Region) -> dict[str, Extent]:
    points = sample_points(law.fluxes, region)
    for flux in law.fluxes:
        finite_samples(evaluate(flux, points), points, "flux")
    speed = evaluate(law.speed, points)
    stretch = sum(np.abs(evaluate(u * derivative(law.speed, u), points)) for u in law.state)
    both = np.array([stretch, np.negative(stretch)])
    values = {SPEED: speed, STRETCH: both, WAVE_SPEED: speed + both, SPEED_SLOPE: both}
    return sampled_extents(values, points)
