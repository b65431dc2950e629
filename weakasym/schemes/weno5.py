"""The fifth-order scheme: WENO-Z states, with a Runge–Kutta method of ten stages."""

from dataclasses import dataclass, replace

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.schemes import needs
from weakasym.schemes.base import Composition, Settings
from weakasym.schemes.fluxes import upwind
from weakasym.schemes.fluxes.no_flow import local_no_flow
from weakasym.schemes.fluxes.scalar import cheapest_e_flux
from weakasym.schemes.reconstruction import weno
from weakasym.schemes.settings import following_waves, for_scalar, for_shared_speed
from weakasym.schemes.update import admissible

# The default and the largest Courant number of one Euler stage. A step of ssprk104 is six stages
# long, and was tested to be stable up to 3; the default leaves a margin at shocks.
_COURANT_NUMBERS = 0.3, 0.5
# On coarser grids than this the error in space dominates, so the step need not shrink.
_FULL_STEP_CELLS = 64


def _scalar(law: Law, region: Region, one_step: bool) -> Settings:
    return for_scalar(law, region, *_COURANT_NUMBERS)


def _shared_speed(law: Law, region: Region, one_step: bool) -> Settings:
    return for_shared_speed(law, region, *_COURANT_NUMBERS)


def _system(law: Law, region: Region, one_step: bool) -> Settings:
    return following_waves(law, region, *_COURANT_NUMBERS)


@dataclass(frozen=True, repr=False)
class Weno5(Composition):
    """A form of weno5, with its methods."""

    def default_method(self, law: Law) -> str:
        return "ssprk104"

    def method_warning(self, method: str) -> str | None:
        if method in ("euler", "ssprk2"):
            return f"weno5 is linearly unstable with {method}; use ssprk104."
        return None

    def step_factor(self, cells: int) -> float:
        # No explicit SSP Runge–Kutta method has order five, but dt ~ ε^(5/4) makes dt⁴ ~ ε⁵.
        return min(1.0, (_FULL_STEP_CELLS / cells) ** 0.25)


_FOR_SYSTEMS = Weno5(
    "weno5",
    needs.system,
    weno.weno_steady_quantities,
    upwind.hll,
    _system,
    admissible.positive_and_near_neighbours,
    follows_waves=True,
)
WENO5 = (
    Weno5(
        "weno5",
        needs.scalar,
        weno.weno_components,
        cheapest_e_flux,
        _scalar,
        admissible.above_floor,
    ),
    Weno5(
        "weno5",
        needs.one_speed,
        weno.weno_components,
        local_no_flow,
        _shared_speed,
        admissible.between_empty_and_jam,
    ),
    replace(
        _FOR_SYSTEMS,
        needs=needs.layers,
        reconstruction=weno.weno_flux_waves,
        flux=upwind.flux_upwinding,
        resolves_layers=True,
    ),
    replace(
        _FOR_SYSTEMS,
        needs=needs.eigenvectors,
        reconstruction=weno.weno_waves,
        flux=upwind.fieldwise_rusanov,
    ),
    _FOR_SYSTEMS,
)
