"""Complete a scheme's settings with the bounds that sources and diffusion add."""

from dataclasses import replace
from functools import lru_cache

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.scalar.sampling import source_stiffness
from weakasym.equations.terms import diffusion
from weakasym.schemes.base import Scheme, Settings
from weakasym.schemes.holding import holding_limits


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
        settings = replace(settings, stiffness=source_stiffness(law, region), basis="sampled")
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
