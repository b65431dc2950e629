"""What every scheme provides."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.schemes.stencil import Stencil


class Variant(NamedTuple):
    """What selects one of a scheme's stencils.

    Attributes
    ----------
    one_step
        Whether the fluxes are those of the scheme's own fully discrete method.
    points
        How many states at which the flux may have an extremum the kernel is given.
    convexity
        1 if the flux is convex on the states, −1 if it is concave, and 0 if it is neither.
    direction
        1 or −1 if the stencil may take all waves to run to the right, or to the left.
    upwinding
        Whether it may work out the upwind side alone, at a face where all waves run one way.
    by_fields, layered
        Whether a system is reconstructed in its characteristic fields, and its flux may jump in x.
    diffusion_cuts
        How many states at which the diffusion switches the kernel is given.
    held
        Whether the range ends on a kink of the flux; see `holding`.
    shifted
        Whether the no-flow speed is taken about an origin other than 0.
    optimistic
        Whether the stencil leaves out its fallback, and rejects a step that needs that.
    """

    one_step: bool = False
    points: int = 0
    convexity: int = 0
    direction: int = 0
    upwinding: bool = True
    by_fields: bool = False
    layered: bool = False
    diffusion_cuts: int = 0
    held: bool = False
    shifted: bool = False
    optimistic: bool = False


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
    stiffness, diffusivity
        Bounds on the source's Jacobian and on D. They are added for the scheme.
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
    stiffness: float = 0.0
    diffusivity: float = 0.0


def ratio_at(courant: float, speed: float) -> float:
    """Return the dt/ε at which a wave of that speed has that Courant number."""
    return courant / speed if speed > 0 else math.inf


@dataclass(frozen=True)
class Scheme(ABC):
    """A discretization in space: a reconstruction and a face flux, with their step.

    Attributes
    ----------
    keeps_range
        Whether the state stays within the range of its data, as the exact solution does.
    viscosity_depends_on_step
        If it does, there is no limit as dt → 0 on a fixed grid.
    follows_waves
        Whether its stencil reports the speed that limits the step, sources and diffusion included.
    """

    name: ClassVar[str]
    keeps_range: ClassVar[bool] = True
    viscosity_depends_on_step: ClassVar[bool] = False
    follows_waves: ClassVar[bool] = False

    @abstractmethod
    def refusal(self, law: Law) -> str | None:
        """Say what the scheme needs that the law lacks, or return None if it can serve it."""

    @abstractmethod
    def stencil(self, law: Law, variant: Variant) -> Stencil:
        """Build the numerical fluxes and sources. The law's parameters are symbols."""

    @abstractmethod
    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        """Choose the step and the constants. The law's parameters have their values."""

    @property
    def has_e_flux(self) -> bool:
        """Whether the flux is an E-flux of the two cell averages, as Harten's lemma needs."""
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
