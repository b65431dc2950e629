"""The second-order scheme: limited linear states, with Hancock's one-step form."""

from dataclasses import dataclass, replace

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import CONV, X
from weakasym.schemes import needs
from weakasym.schemes.base import Composition, Settings
from weakasym.schemes.fluxes.no_flow import local_no_flow
from weakasym.schemes.fluxes.scalar import cheapest_e_flux
from weakasym.schemes.fluxes.upwind import hll, roe
from weakasym.schemes.reconstruction import linear
from weakasym.schemes.reconstruction.limited_waves import limited_waves
from weakasym.schemes.settings import (
    following_waves,
    for_scalar,
    for_shared_speed,
    safe_convexity,
)
from weakasym.schemes.update import admissible

# Courant numbers ν that keep the range; docs/proofs/muscl.md derives them.
_STAGE_LIMIT = 0.5
_STEEP_LIMIT = 1.0
_MINMOD_LIMIT = 0.56  # ν(3 + ν)/2 ≤ 1
_MINMOD_WITH_EXTRA_K_LIMIT = 0.43  # ν(3 + ν)/2 + ν(2 + ν)/4 ≤ 1
# The default stays a little short of a limit at which a shock would get no damping.
_STEEP_DEFAULT = 0.95
# The cell at a closed end fills from one face with nothing leaving. This value is tested only.
_CLOSED_END_LIMIT = 0.4
# A system's default, as a share of the limit at which a linear field's variation cannot grow.
_SYSTEM_SHARE = 0.9


def _courant_numbers(law: Law, region: Region, one_step: bool) -> tuple[float, float]:
    """Return the default Courant number and the largest, for a law whose range is known."""
    courant = limit = _STAGE_LIMIT
    if one_step and not safe_convexity(law, region):
        turns = law.shape(region).turning_points
        courant = limit = _MINMOD_WITH_EXTRA_K_LIMIT if turns else _MINMOD_LIMIT
    elif one_step and not law.diffusion:
        courant, limit = _STEEP_DEFAULT, _STEEP_LIMIT
    if region.closed:
        courant = limit = min(courant, _CLOSED_END_LIMIT)
    return courant, limit


def _scalar(law: Law, region: Region, one_step: bool) -> Settings:
    settings = for_scalar(law, region, *_courant_numbers(law, region, one_step))
    # The ε-ODE may be called on any states, so only the one-step form relies on the range.
    direction = law.shape(region).direction if one_step and linear.is_homogeneous(law) else 0
    return replace(settings, variant=settings.variant._replace(direction=direction))


def _shared_speed(law: Law, region: Region, one_step: bool) -> Settings:
    return for_shared_speed(law, region, *_courant_numbers(law, region, one_step))


def _system(law: Law, region: Region, one_step: bool) -> Settings:
    limit = _STEEP_LIMIT if one_step else _STAGE_LIMIT
    return following_waves(law, region, _SYSTEM_SHARE * limit, limit)


@dataclass(frozen=True, repr=False)
class Muscl(Composition):
    """A form of muscl, with its methods."""

    def one_step_method(self, law: Law) -> str | None:
        if self.follows_waves:
            return None if law.diffusion else "hancock"
        flux = law.scalar_flux
        # The half step needs H_x, which a convolution or an untraced function of x does not give.
        if flux is None or flux.has(CONV) or (flux.has(Call) and flux.has(X)):
            return None
        return "hancock"

    def default_method(self, law: Law) -> str:
        prefers_one_step = self.follows_waves or linear.is_homogeneous(law)
        return (prefers_one_step and self.one_step_method(law)) or "ssprk2"


_FOR_SYSTEMS = Muscl(
    "muscl",
    needs.system,
    linear.system_slopes,
    hll,
    _system,
    admissible.positive,
    follows_waves=True,
)
MUSCL = (
    Muscl("muscl", needs.scalar, linear.scalar_slopes, cheapest_e_flux, _scalar, keeps_range=True),
    Muscl(
        "muscl",
        needs.one_speed,
        linear.slopes,
        local_no_flow,
        _shared_speed,
        admissible.between_empty_and_jam,
        keeps_range=True,
    ),
    replace(
        _FOR_SYSTEMS,
        needs=needs.eigenvectors,
        reconstruction=limited_waves,
        flux=roe,
        resolves_layers=True,
    ),
    _FOR_SYSTEMS,
)
