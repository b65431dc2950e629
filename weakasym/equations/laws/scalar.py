"""A law for one unknown. Its flux may also depend on x, t and a convolution."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy

from weakasym.equations.laws.base import Driver, Law, ScalarCore, Speed
from weakasym.equations.region import Region, between_rest_states
from weakasym.equations.riemann.godunov import godunov_flux
from weakasym.equations.scalar.flux_ranges import WAVE_SPEED, flux_ranges, sample_quantities
from weakasym.equations.scalar.no_flow_speed import flux_at_zero, no_flow_speed
from weakasym.equations.scalar.sampling import (
    finite_samples,
    sample_points,
    sampled_extents,
    speed_from,
)
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.symbols import CONV, T, U, X
from weakasym.ranges.extent import Extent
from weakasym.ranges.shape import Shape, sampled_shape

# A state this far beyond a range, as a share of its size, is clear of the round-off at its end.
_JUST_BEYOND = 1e-3


@dataclass(frozen=True)
class ScalarLaw(Law):
    """u_t + H(u)_x = (D u_x)_x + s for a scalar u.

    With `counts_rest_flux`, a constant H(0) is flow too, which a closed end must stop.
    """

    counts_rest_flux: bool = False

    @property
    def has_components(self) -> bool:
        return False

    @property
    def scalar_flux(self) -> Expr:
        return self.fluxes[0]

    @property
    def no_flow_speed(self) -> Expr:
        return no_flow_speed(self.fluxes[0])

    @cached_property
    def rest_flux(self) -> Expr:
        """H(0), if it varies in space or counts as flow. Otherwise it is dropped."""
        value = flux_at_zero(self.fluxes[0])
        return value if self.counts_rest_flux or value.has(X, CONV) else sympy.S.Zero

    @cached_property
    def moving_fluxes(self) -> tuple[Expr]:
        return (self.fluxes[0] - flux_at_zero(self.fluxes[0]) + self.rest_flux,)

    @cached_property
    def wave_speeds(self) -> tuple[Expr]:
        return (derivative(self.fluxes[0], U),)

    @cached_property
    def core(self) -> ScalarCore | None:
        return None if self.flux_context else ScalarCore(0, self.fluxes[0])

    @cached_property
    def driver(self) -> Driver:
        return Driver((sympy.S.One,), self.moving_fluxes[0])

    def riemann_flux(
        self, left: Sequence[Expr], right: Sequence[Expr], critical: Sequence[Expr]
    ) -> list[Expr]:
        flux = self.moving_fluxes[0]
        return [godunov_flux(lambda u: substitute(flux, {U: u}), left[0], right[0], critical)]

    def fastest(self, region: Region) -> Speed:
        return _fastest(self, region)

    def shape(self, region: Region) -> Shape:
        return _shape(self, region)

    def sampled_ranges(self, region: Region) -> dict[str, Extent]:
        return _sampled_ranges(self, region)

    def undefined_beyond(self, region: Region) -> tuple[bool, bool]:
        return _undefined_beyond(self, region)

    def likely_states(self, region: Region) -> Region:
        """Add the nearest states of zero flux, if mass can pile up where the flux varies."""
        if not self.flux_context - {T}:
            return region
        speed = region.at_typical(self.no_flow_speed)
        return region.including(0, between_rest_states(speed, *region.box[0], (True, True)))


@lru_cache(maxsize=256)
def _fastest(law: ScalarLaw, region: Region) -> Speed:
    if law.flux_context:
        return speed_from([law.sampled_ranges(region)[WAVE_SPEED]])
    return speed_from([flux_ranges(law.fluxes[0], *map(rational, region.box[0]))[WAVE_SPEED]])


@lru_cache(maxsize=256)
def _shape(law: ScalarLaw, region: Region) -> Shape:
    return sampled_shape(law.fluxes[0], *region.box[0], sample_points(law.fluxes, region))


@lru_cache(maxsize=256)
def _sampled_ranges(law: ScalarLaw, region: Region) -> dict[str, Extent]:
    points = sample_points(law.fluxes, region)
    finite_samples(evaluate(law.fluxes[0], points), points, "flux")
    return sampled_extents(sample_quantities(law.fluxes[0], points), points)


@lru_cache(maxsize=256)
def _undefined_beyond(law: ScalarLaw, region: Region) -> tuple[bool, bool]:
    low, high = region.box[0]
    beyond = np.array([low, high]) + _JUST_BEYOND * max(-low, high) * np.array([-1, 1])
    point = {**region.typical, U: beyond}
    undefined = ~np.isfinite(evaluate(law.scalar_flux, point))
    for formula in law.diffusion:
        undefined |= ~(evaluate(formula, point) >= 0)
    return bool(undefined[0]), bool(undefined[1])
