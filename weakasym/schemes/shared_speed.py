"""muscl and weno5 for systems whose components share one speed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from weakasym.equations.first_region import driver_range
from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.scalar.critical_states import critical_states
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Magnitude, Upper, variable
from weakasym.formulas.symbols import T, X
from weakasym.schemes.base import Settings, Variant
from weakasym.schemes.blending import blended
from weakasym.schemes.builder import Builder
from weakasym.schemes.face_flux import fastest_wave, rusanov_fluxes
from weakasym.schemes.muscl import Muscl
from weakasym.schemes.no_flow.scheme import no_flow_flux
from weakasym.schemes.reconstruction import Reconstructing
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.weno import Weno5

# The bounds are constants of the kernel. Where the data do not keep one, it is moved out of reach.
_LEAST_DENSITY, _JAM, _LEAST_ROOM = map(variable, ("least_density", "jam", "least_room"))
_OUT_OF_REACH = 1e100


@dataclass(frozen=True)
class _SharedSpeed(Reconstructing):
    """The no-flow flux with k = (α − |φ|)/2, where α is the fastest wave at the face.

    If several components enter the speed, reconstructing each by itself does not bound their
    sum. So densities are kept from going below 0, or beyond a jam, by blending.
    """

    def refusal(self, law: Law) -> str | None:
        return "it needs a law with a no-flow speed" if law.no_flow_speed is None else None

    def face_fluxes(
        self, stencil: Stencil, left: Sequence[Expr], right: Sequence[Expr], variant: Variant
    ) -> list[Expr]:
        middle = [(a + b) / 2 for a, b in zip(left, right, strict=True)]
        speed = stencil.at_face(stencil.law.no_flow_speed, middle)
        k = (fastest_wave(stencil, left, middle, right) - Magnitude(speed)) / 2
        sharp = [no_flow_flux(a, b, speed, k) for a, b in zip(left, right, strict=True)]
        law = stencil.law
        assert law.no_flow_speed is not None
        if sum(law.no_flow_speed.has(u) for u in law.state) < 2:
            return sharp
        bounds = [*(u - _LEAST_DENSITY for u in law.state), _room(law)]
        return blended(Builder(stencil), sharp, rusanov_fluxes(stencil), bounds)

    def settings_at(self, law: Law, region: Region, courant: float, limit: float) -> Settings:
        settings = super().settings_at(law, region, courant, limit)
        are_densities = all(low >= 0 for low, _ in region.box)
        empty = dict.fromkeys(law.state, 0.0) | {X: sum(region.domain) / 2, T: 0.0}
        can_jam = are_densities and evaluate(law.no_flow_speed, empty) > 0
        constants = {
            _LEAST_DENSITY: 0.0 if are_densities else -_OUT_OF_REACH,
            _LEAST_ROOM: -_OUT_OF_REACH if can_jam else _OUT_OF_REACH,
            _JAM: _jam(law, region) if can_jam else _OUT_OF_REACH,
        }
        return replace(settings, constants=settings.constants | constants)


def _room(law: Law) -> Expr:
    """Return a quantity that is 0 in a jam: what the total lacks of it, or else the speed."""
    if law.driver is None or law.flux_context:
        return Upper(law.no_flow_speed, _LEAST_ROOM)
    return _JAM - law.driver.value(law.state)


def _jam(law: Law, region: Region) -> float:
    """Return the least total, from the data's up, at which nothing moves."""
    if law.driver is None or law.flux_context or law.core:
        return _OUT_OF_REACH
    least, _ = driver_range(law.driver, region)
    return critical_states(law.driver.flux, (least, least), (region.domain,), region)[-1]


@dataclass(frozen=True)
class SharedSpeedMuscl(_SharedSpeed, Muscl):
    """Each component is reconstructed by itself, with a limited slope."""


@dataclass(frozen=True)
class SharedSpeedWeno5(_SharedSpeed, Weno5):
    """Each component is reconstructed by itself, to fifth order."""
