"""Classical first-order schemes, for comparison.

Godunov's and Rusanov's fluxes take an extremum over all states between two neighbours. It is
reached at one of the two, or at one of a few special states that the kernel gets as constants.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.riemann_flux import godunov_flux, states_between
from weakasym.equations.scalar.critical_states import MOST_STATES, padded, turning_states
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, variable
from weakasym.ranges.shape import extremum_candidates
from weakasym.schemes.base import Scheme, Settings, Variant, ratio_at
from weakasym.schemes.face_flux import fastest_wave
from weakasym.schemes.fields import WEIGHT, special_states
from weakasym.schemes.stencil import Stencil

# Half of the limit, which leaves room for waves that meet from both sides of a cell.
_COURANT = 0.5
_GRID_SPEED = variable("grid_speed")


def _central(stencil: Stencil, viscosity: Expr) -> Stencil:
    left, right = ([u(n) for u in stencil.state] for n in (0, 1))
    return stencil.close(
        [
            (stencil.at_face(flux, left) + stencil.at_face(flux, right) - viscosity * u.jump(0)) / 2
            for u, flux in zip(stencil.state, stencil.law.moving_fluxes, strict=True)
        ]
    )


@dataclass(frozen=True)
class _Baseline(Scheme):
    def refusal(self, law: Law) -> str | None:
        return "it needs a law with a no-flow speed" if law.no_flow_speed is None else None

    @property
    def has_e_flux(self) -> bool:
        return True

    def _settings(self, law: Law, region: Region, states: Sequence[float] = ()) -> Settings:
        if len(states) > MOST_STATES:
            raise InputError(
                f"The flux turns {len(states)} times, too often for {self}; use 'muscl'."
            )
        values, fastest = padded(states), law.fastest(region)
        ratio = ratio_at(_COURANT, fastest.value)
        constants = dict(zip(special_states(len(values)), values, strict=True))
        return Settings(ratio, 2 * ratio, fastest.basis, constants, Variant(points=len(values)))


@dataclass(frozen=True)
class Godunov(_Baseline):
    """The flux of the exact Riemann solution, convex or not."""

    name: ClassVar[str] = "godunov"

    def refusal(self, law: Law) -> str | None:
        return "it needs a scalar flux; use 'rusanov'" if law.scalar_flux is None else None

    def stencil(self, law: Law, variant: Variant) -> Stencil:
        stencil = Stencil(law, variant.held)
        (u,), turning = stencil.state, special_states(variant.points)
        return stencil.close([godunov_flux(stencil.flux_of, u(0), u(1), turning)])

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        return self._settings(law, region, turning_states(law.fluxes[0], region))


@dataclass(frozen=True)
class Rusanov(_Baseline):
    """The central flux, with the local wave speed as viscosity."""

    name: ClassVar[str] = "rusanov"

    def stencil(self, law: Law, variant: Variant) -> Stencil:
        stencil = Stencil(law, variant.held)
        left, right = ([u(n) for u in stencil.state] for n in (0, 1))
        inner = states_between(left[0], right[0], special_states(variant.points))
        return _central(stencil, fastest_wave(stencil, left, right, *([v] for v in inner)))

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        if law.scalar_flux is None or law.flux_context:
            return self._settings(law, region)
        return self._settings(law, region, extremum_candidates(law.wave_speeds[0], *region.box[0]))


@dataclass(frozen=True)
class LaxFriedrichs(_Baseline):
    """The central flux, with the grid speed ε/dt as viscosity.

    Here dt is the Euler step of one stage, since that is the step which must be monotone.
    Diffusion needs steps of order ε², with which that viscosity would never vanish. So there dt is
    the step that the waves alone would allow.
    """

    name: ClassVar[str] = "lax-friedrichs"
    viscosity_depends_on_step: ClassVar[bool] = True

    def stencil(self, law: Law, variant: Variant) -> Stencil:
        return _central(Stencil(law, variant.held), _GRID_SPEED if law.diffusion else 1 / WEIGHT)

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        settings = self._settings(law, region)
        if not law.diffusion:
            return settings
        return replace(settings, limit=settings.ratio, constants={_GRID_SPEED: 1 / settings.ratio})
