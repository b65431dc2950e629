"""The forms of each scheme for a `BalanceLaw`. They differ in the reconstruction and the flux.

With a medium that varies, or with products, none is of more than second order.
"""

from collections.abc import Callable
from dataclasses import dataclass

from weakasym.equations.balance.half_cell import State
from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.schemes.balanced import reconstruction
from weakasym.schemes.balanced.cells import Cell
from weakasym.schemes.balanced.face import Face
from weakasym.schemes.balanced.fluxes import godunov, lax_friedrichs, reconstructed, rusanov
from weakasym.schemes.base import Scheme, Settings
from weakasym.schemes.faces import FaceFlux, Rule
from weakasym.schemes.settings import following_waves
from weakasym.schemes.stencil import OwnTerms, Stencil
from weakasym.schemes.weno5 import Weno5


@dataclass(frozen=True, repr=False)
class Balanced(Scheme):
    """A scheme with a `flux` of first order, or else with the `rises` of a reconstruction.

    `courant` holds the default Courant number of one Euler stage, and the largest.
    """

    name: str
    courant: tuple[float, float]
    flux: Callable[[Face], FaceFlux] | None = None
    rises: Callable[[Cell], tuple[State, State]] | None = None
    viscosity_depends_on_step: bool = False
    follows_waves = True

    def refusal(self, law: Law) -> str | None:
        if not law.carries_states:
            return "this form of it is for a general balance law"
        if self.flux is godunov and len(law.state) > 1:
            return "it needs a scalar flux; use 'rusanov'"
        hides_diffusion = self.viscosity_depends_on_step and law.diffusion
        return "its viscosity would hide the diffusion" if hides_diffusion else None

    def face(self, stencil: Stencil) -> tuple[FaceFlux, Rule | None]:
        face = Face(stencil)
        stencil.own = OwnTerms(stencil.named("beside", face.speed_in_cell()), *face.diffusion())
        if self.rises:
            return reconstructed(face, self.rises(face.cell))
        assert self.flux is not None
        return self.flux(face), None

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        return following_waves(law, region, *(_ONE_STEP if one_step else self.courant))

    @property
    def has_fallback(self) -> bool:
        return self.rises is not None

    def __repr__(self) -> str:
        return f"<scheme {self.name}, for a general balance law>"


@dataclass(frozen=True, repr=False)
class BalancedMuscl(Balanced):
    """muscl, with Hancock's one-step form for a system."""

    def one_step_method(self, law: Law) -> str | None:
        return None if law.diffusion else "hancock"

    def default_method(self, law: Law) -> str:
        return (len(law.state) > 1 and self.one_step_method(law)) or "ssprk2"


@dataclass(frozen=True, repr=False)
class BalancedWeno5(Balanced):
    """weno5, with its methods."""

    default_method = Weno5.default_method
    method_warning = Weno5.method_warning


_FIRST_ORDER, _ONE_STEP = (0.45, 1.0), (0.9, 1.0)
BALANCED = (
    Balanced("no-flow", _FIRST_ORDER, rusanov),
    Balanced("rusanov", _FIRST_ORDER, rusanov),
    Balanced("godunov", _FIRST_ORDER, godunov),
    Balanced("lax-friedrichs", _FIRST_ORDER, lax_friedrichs, viscosity_depends_on_step=True),
    BalancedMuscl("muscl", (0.45, 0.5), rises=reconstruction.linear),
    BalancedWeno5("weno5", (0.3, 0.5), rises=reconstruction.weno),
)
