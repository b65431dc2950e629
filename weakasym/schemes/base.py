"""What every scheme provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field

import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.schemes.faces import FaceFlux, FaceStates, Rule
from weakasym.schemes.stencil import Stencil, Variant
from weakasym.schemes.update.step import complete

# What settings may rest on, from the firmest to the least firm.
BASES = ("proven", "numerical", "sampled", "tested", "checked at run time", "unproven")


@dataclass(frozen=True)
class Settings:
    """The numbers that a scheme runs with on a region of states.

    Attributes
    ----------
    ratio, limit
        The default dt/ε of one Euler step, and the largest that the analysis covers. Both leave
        out sources and diffusion.
    basis
        What they rest on: "proven", "numerical", "sampled" or "tested".
    constants, variant
        The values of the stencil's own symbols, and which stencil reads them.
    k, least_k
        The no-flow scheme's viscosity, and the least that the analysis covers.
    advice
        A warning about settings that are stable, but poor.
    needs_own_fluxes
        Whether the proof needs the scheme's own flux at both faces of every cell.
    courant, courant_limit
        The Courant numbers behind `ratio` and `limit`, if the step follows the waves.
    stiffness, growth, diffusivity
        Bounds on the `SourceRates` and on D. They are added for the scheme.
    """

    ratio: float
    limit: float
    basis: str = "tested"
    constants: dict[sympy.Symbol, float] = field(default_factory=dict)
    variant: Variant = Variant()
    k: float | None = None
    least_k: float = 0.0
    advice: str | None = None
    needs_own_fluxes: bool = False
    courant: float = 0.0
    courant_limit: float = 0.0
    stiffness: float = 0.0
    growth: float = 0.0
    diffusivity: float = 0.0


def ratio_at(courant: float, speed: float) -> float:
    """Return the dt/ε at which a wave of that speed has that Courant number."""
    return courant / speed if speed > 0 else math.inf


class Scheme(ABC):
    """A discretization in space: a reconstruction and a face flux, with their step.

    Attributes
    ----------
    keeps_range
        Whether the state stays within the range of its data, as the exact solution does.
    has_e_flux
        Whether the flux is an E-flux of the two cell averages, as Harten's lemma needs.
    viscosity_depends_on_step
        If it does, there is no limit as dt → 0 on a fixed grid.
    follows_waves
        Whether its stencil reports the speed that limits the step, sources and diffusion included.
    resolves_layers
        Whether its own flux has each side's waves where a system's medium jumps.
    """

    name: str
    keeps_range = has_e_flux = viscosity_depends_on_step = follows_waves = resolves_layers = False

    @abstractmethod
    def refusal(self, law: Law) -> str | None:
        """Say what the scheme needs that the law lacks, or return None if it can serve it."""

    @abstractmethod
    def face(self, stencil: Stencil) -> tuple[FaceFlux, Rule | None]:
        """Return the flux at the face j+½, and the reconstruction's rule for the sources."""

    @abstractmethod
    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        """Choose the step and the constants. The law's parameters have their values."""

    def stencil(self, law: Law, variant: Variant) -> Stencil:
        """Build one Euler step. The law's parameters are symbols."""
        stencil = Stencil(law, variant)
        complete(stencil, *self.face(stencil), reports_speed=self.follows_waves)
        return stencil

    @property
    def has_fallback(self) -> bool:
        """Whether it falls back to a safer flux where it must; a run may try without that."""
        return False

    def one_step_method(self, law: Law) -> str | None:
        """Name the fully discrete method that belongs to the scheme, if it has one."""
        return None

    def default_method(self, law: Law) -> str:
        """Name the time stepper to use if none is asked for."""
        return "euler"

    def method_warning(self, method: str) -> str | None:
        """Say why the scheme is unstable with a time stepper, if it is."""
        return None

    def step_factor(self, cells: int) -> float:
        """Return the factor by which the default dt/ε shrinks on a fine grid."""
        return 1.0

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, repr=False)
class Composition(Scheme):
    """A scheme that is put together from named parts.

    Attributes
    ----------
    needs
        Gives the `refusal`.
    reconstruction, flux
        From the cell averages to the states at a face, and from those to its flux.
    bounds
        Gives the `settings`.
    guard
        Changes the flux as far as is needed to keep the states admissible.
    """

    name: str
    needs: Callable[[Law], str | None]
    reconstruction: Callable[[Stencil], FaceStates]
    flux: Callable[[Stencil, FaceStates], FaceFlux]
    bounds: Callable[[Law, Region, bool], Settings]
    guard: Callable[[Stencil, FaceFlux], FaceFlux] | None = None
    _: KW_ONLY
    keeps_range: bool = False
    has_e_flux: bool = False
    viscosity_depends_on_step: bool = False
    follows_waves: bool = False
    resolves_layers: bool = False

    def refusal(self, law: Law) -> str | None:
        return self.needs(law)

    def face(self, stencil: Stencil) -> tuple[FaceFlux, Rule | None]:
        states = self.reconstruction(stencil)
        flux = self.flux(stencil, states)
        return self.guard(stencil, flux) if self.guard else flux, states.rule

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        return self.bounds(law, region, one_step)

    @property
    def has_fallback(self) -> bool:
        return self.guard is not None

    def __repr__(self) -> str:
        return f"<scheme {self.name}: {self.reconstruction.__name__}, {self.flux.__name__}>"
