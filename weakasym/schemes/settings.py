"""The settings that several schemes share, and what sources and diffusion add to any."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

from weakasym.equations.laws.admissibility import slacks
from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.scalar.critical_states import padded, turning_states
from weakasym.equations.scalar.sampling import sampled_source_rates
from weakasym.equations.terms import diffusion
from weakasym.schemes.base import Scheme, Settings, ratio_at
from weakasym.schemes.fields import slack, special_states
from weakasym.schemes.fluxes.scalar import EXTRA_K
from weakasym.schemes.holding import holding_limits
from weakasym.schemes.reconstruction.limiters import CAP, span
from weakasym.schemes.stencil import Variant
from weakasym.schemes.update.admissible import jam_constants

# Godunov's flux evaluates H once more for each turning point.
_MOST_TURNS = 16


@lru_cache(maxsize=1024)
def choose_settings(scheme: Scheme, law: Law, region: Region, one_step: bool) -> Settings:
    """Return the settings for a law whose parameters have their values."""
    settings = scheme.settings(law, region, one_step)
    limits = holding_limits(law, region)
    settings = replace(
        settings,
        constants=settings.constants | limits,
        variant=settings.variant._replace(one_step=one_step, held=bool(limits)),
    )
    if law.sources and not scheme.follows_waves:
        stiffness, growth = sampled_source_rates(law, region)
        settings = replace(settings, stiffness=stiffness, growth=growth, basis="sampled")
    if law.diffusion:
        bound, cuts = diffusion.largest_diffusivity(law, region), diffusion.cuts(law, region)
        settings = replace(
            settings,
            diffusivity=bound.value,
            basis="sampled" if bound.is_sampled else settings.basis,
            constants=settings.constants | {diffusion.cut(i): at for i, at in enumerate(cuts)},
            variant=settings.variant._replace(diffusion_cuts=len(cuts)),
        )
    return settings


def safe_convexity(law: Law, region: Region) -> int:
    """Return the flux's convexity, or 0 if steep slopes are not safe with it."""
    shape = law.shape(region)
    # Next to a jump that is held in place, a steep slope can hide the sonic point in one cell.
    hides_sonic_point = region.pinned and shape.turning_points
    # Steep slopes also need true tangents.
    return 0 if hides_sonic_point or shape.kinked_end else shape.bend


def _reconstructed(law: Law, region: Region, courant: float, limit: float) -> Settings:
    """Return the settings on a region, for a default Courant number and the largest one."""
    shape, fastest = law.shape(region), law.fastest(region)
    bends = max(shape.inflections, shape.turning_points)
    constants = {
        # If H turns, three of its values may miss its extremum by this times the jump.
        EXTRA_K: fastest.value / 4 if shape.turning_points else 0.0,
        CAP: 1 / math.sqrt(bends) if bends > 1 else math.inf,
    }
    for index, (low, high) in enumerate(region.box):
        constants[span(index)] = high - low or abs(high) or 1.0
    ratios = ratio_at(courant, fastest.value), ratio_at(limit, fastest.value)
    return Settings(
        *ratios, fastest.basis, constants, Variant(convexity=safe_convexity(law, region))
    )


def for_scalar(law: Law, region: Region, courant: float, limit: float) -> Settings:
    """Return the settings of a reconstruction with `cheapest_e_flux`.

    Three values of a flux that turns, and bends both ways, tell too little of it. They need so
    much viscosity that Godunov's scheme would be more accurate, so such a flux gets Godunov's.
    """
    settings, shape = _reconstructed(law, region, courant, limit), law.shape(region)
    turning = (
        turning_states(law.fluxes[0], region) if shape.turning_points and not shape.bend else ()
    )
    if not 0 < len(turning) <= _MOST_TURNS:
        return settings
    states = padded(turning)
    constants = settings.constants | dict(zip(special_states(len(states)), states, strict=True))
    return replace(
        settings, constants=constants, variant=settings.variant._replace(points=len(states))
    )


def for_shared_speed(law: Law, region: Region, courant: float, limit: float) -> Settings:
    """Return the settings of a reconstruction with `local_no_flow`."""
    settings = _reconstructed(law, region, courant, limit)
    return replace(settings, constants=settings.constants | jam_constants(law, region))


def following_waves(law: Any, region: Region, courant: float, limit: float) -> Settings:
    """Return the settings of a system, whose step follows the fastest wave of each state."""
    fastest = law.fastest(region).value
    return Settings(
        ratio_at(courant, fastest),
        ratio_at(limit, fastest),
        basis="checked at run time",
        constants={slack(index): value for index, value in enumerate(slacks(law, region))},
        variant=Variant(convexity=int(not law.may_be_nonconvex)),
        courant=courant,
        courant_limit=limit,
    )
