"""Classical first-order schemes: Godunov's, Rusanov's, and Lax and Friedrichs's."""

from collections.abc import Sequence
from dataclasses import replace

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.scalar.critical_states import MOST_STATES, padded, turning_states
from weakasym.errors import InputError
from weakasym.ranges.shape import extremum_candidates
from weakasym.schemes import needs
from weakasym.schemes.base import Composition, Settings, ratio_at
from weakasym.schemes.faces import cell_averages
from weakasym.schemes.fields import special_states
from weakasym.schemes.fluxes import central, scalar
from weakasym.schemes.settings import following_waves
from weakasym.schemes.stencil import Variant

# Half of the limit, which leaves room for waves that meet from both sides of a cell.
_COURANT = 0.5
# Up to ½, a system's step is a convex combination of averaged Riemann fans.
_SYSTEM_COURANT = 0.45


def _on_region(law: Law, region: Region, states: Sequence[float] = ()) -> Settings:
    """Return the settings for a flux that takes an extremum at one of some special states."""
    if len(states) > MOST_STATES:
        raise InputError(
            f"The flux turns {len(states)} times, too often for this scheme; use 'muscl'."
        )
    values, fastest = padded(states), law.fastest(region)
    ratio = ratio_at(_COURANT, fastest.value)
    constants = dict(zip(special_states(len(values)), values, strict=True))
    return Settings(ratio, 2 * ratio, fastest.basis, constants, Variant(points=len(values)))


def _godunov(law: Law, region: Region, one_step: bool) -> Settings:
    return _on_region(law, region, turning_states(law.fluxes[0], region))


def _rusanov(law: Law, region: Region, one_step: bool) -> Settings:
    if len(law.wave_speeds) > 1 or law.flux_context:
        return _on_region(law, region)
    return _on_region(law, region, extremum_candidates(law.wave_speeds[0], *region.box[0]))


def _lax_friedrichs(law: Law, region: Region, one_step: bool) -> Settings:
    settings = _on_region(law, region)
    if not law.diffusion:
        return settings
    constants = {central.GRID_SPEED: 1 / settings.ratio}
    return replace(settings, limit=settings.ratio, constants=constants)


def _system(law: Law, region: Region, one_step: bool) -> Settings:
    return following_waves(law, region, _SYSTEM_COURANT, 1.0)


def _no_diffusion(law: Law) -> str | None:
    return "its viscosity would hide the diffusion" if law.diffusion else needs.system(law)


_FOR_SYSTEMS = Composition(
    "rusanov", needs.system, cell_averages, central.rusanov, _system, follows_waves=True
)
FIRST_ORDER = (
    Composition(
        "godunov",
        needs.scalar,
        cell_averages,
        scalar.godunov,
        _godunov,
        keeps_range=True,
        has_e_flux=True,
    ),
    Composition(
        "rusanov",
        needs.one_speed,
        cell_averages,
        central.scalar_rusanov,
        _rusanov,
        keeps_range=True,
        has_e_flux=True,
    ),
    _FOR_SYSTEMS,
    # The no-flow flux of the part φu of F = φu + P, plus the mean of P. With k = (α − |φ|)/2 that
    # is Rusanov's flux, whichever no-flow speed φ is.
    replace(_FOR_SYSTEMS, name="no-flow"),
    Composition(
        "lax-friedrichs",
        needs.one_speed,
        cell_averages,
        central.scalar_lax_friedrichs,
        _lax_friedrichs,
        keeps_range=True,
        has_e_flux=True,
        viscosity_depends_on_step=True,
    ),
    replace(
        _FOR_SYSTEMS,
        name="lax-friedrichs",
        needs=_no_diffusion,
        flux=central.lax_friedrichs,
        viscosity_depends_on_step=True,
    ),
)
