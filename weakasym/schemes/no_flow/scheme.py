"""The paper's Lagrangian–Eulerian "no-flow" scheme."""

from dataclasses import KW_ONLY, dataclass

import sympy

from weakasym import limits
from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.scalar.no_flow_speed import no_flow_speed
from weakasym.errors import InputError, unknown_name
from weakasym.formulas.nodes import substitute
from weakasym.formulas.symbols import U
from weakasym.schemes.base import Scheme, Settings
from weakasym.schemes.faces import FaceFlux
from weakasym.schemes.fields import RATIO
from weakasym.schemes.fluxes.no_flow import no_flow_flux
from weakasym.schemes.no_flow.limiter_constants import limiter_constants
from weakasym.schemes.no_flow.limiters import (
    INTERFACE_SIGNS,
    Limiter,
    find_limiter,
    interface_state,
)
from weakasym.schemes.no_flow.settings import K, no_flow_settings
from weakasym.schemes.stencil import ORIGIN, Stencil

K_RULES = ("proven", "paper", "sharp")


@dataclass(frozen=True)
class NoFlow(Scheme):
    """The no-flow scheme: F = u[j]·(f⁺(û) + k) − u[j+1]·(f⁻(û) + k).

    Parameters
    ----------
    limiter : "minmod", "minmod3", "uno", "none" or Limiter
        The slopes that enter the interface state û.
    k : "proven", "paper", "sharp" or float
        The added viscosity: the value that is proven to suffice, the paper's Proposition 5, the
        least one found numerically, or a number.
    interface : "integral" or "printed"
        The sign of the slope term in û: as the paper's integral gives it, or as it is printed.
    alpha : float, optional
        The steepness of "minmod3", in [1, 2]. The default is 2.
    origin : float or "auto"
        The state c in the speed f = (H(u) − H(c))/(u − c); the flux then carries u − c. The scheme
        smears data that lie far from c. "auto" takes the c that smears the least.

    Examples
    --------
    >>> scheme = wa.NoFlow(limiter="minmod3", alpha=1.5)
    >>> wa.semidiscretize(wa.example("two-shocks"), cells=100, scheme=scheme).k
    0.6875
    """

    name = "no-flow"
    keeps_range = True

    _: KW_ONLY
    limiter: str | Limiter = "minmod"
    k: str | float = "proven"
    interface: str = "integral"
    alpha: float | None = None
    origin: str | float = 0

    def __post_init__(self) -> None:
        find_limiter(self.limiter, self.alpha)
        if self.interface not in tuple(INTERFACE_SIGNS):
            raise unknown_name("interface", self.interface, INTERFACE_SIGNS)
        if self.alpha is not None:
            object.__setattr__(self, "alpha", float(self.alpha))
        if not isinstance(self.k, str):
            object.__setattr__(self, "k", limits.finite_number(self.k, "k"))
            if float(self.k) < 0:
                raise InputError(f"k cannot be negative, and it is {self.k}.")
        elif self.k not in K_RULES:
            raise unknown_name("k", self.k, [*K_RULES, "a number"])
        if not isinstance(self.origin, str):
            object.__setattr__(self, "origin", limits.finite_number(self.origin, "origin"))
        elif self.origin != "auto":
            raise unknown_name("origin", self.origin, ["auto", "a number"])

    @property
    def slope_limiter(self) -> Limiter:
        """The limiter that `limiter` and `alpha` stand for."""
        return find_limiter(self.limiter, self.alpha)

    @property
    def has_e_flux(self) -> bool:  # type: ignore[override]
        return limiter_constants(self.slope_limiter, self.interface).stays_between

    def refusal(self, law: Law) -> str | None:
        if law.no_flow_speed is None:
            return "its options need a scalar law, or a system with one shared speed"
        if self.origin not in (0, "auto") and law.scalar_flux is None:
            return "an origin other than 0 needs a scalar law"
        return None

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        constants = limiter_constants(self.slope_limiter, self.interface)
        return no_flow_settings(law, region, constants, self.k, self.origin)

    def face(self, stencil: Stencil) -> tuple[FaceFlux, None]:
        law, variant = stencil.law, stencil.variant
        faces = [
            interface_state(stencil, u, self.slope_limiter, self.interface)(0)
            for u in stencil.state
        ]
        origin, formula, rest = sympy.S.Zero, law.no_flow_speed, law.rest_flux
        if variant.shifted:
            origin, formula = ORIGIN, no_flow_speed(law.fluxes[0], ORIGIN)
            rest = substitute(law.moving_fluxes[0], {U: ORIGIN})
        speed = stencil.define("speed", stencil.at_face(formula, faces))
        carried = [(u(0) - origin, u(1) - origin) for u in stencil.state]
        if variant.one_step:
            # Each cell keeps its mass while its two faces move along the no-flow curves.
            width = 1 + RATIO * speed.jump(-1)
            moved = [stencil.define("moved", (u(0) - origin) / width, u) for u in stencil.state]
            carried = [(w(0), w(1)) for w in moved]
        rest = stencil.at_face(rest, faces)
        fluxes = [no_flow_flux(a, b, speed(0), K) + rest for a, b in carried]
        return FaceFlux.conservative(fluxes), None

    def one_step_method(self, law: Law) -> str:
        return "lagrangian-eulerian"

    def __str__(self) -> str:
        k = self.k if isinstance(self.k, str) else f"{self.k:g}"
        sign = ", printed sign" if self.interface == "printed" else ""
        origin = self.origin if isinstance(self.origin, str) else f"{self.origin:g}"
        about = f", origin = {origin}" if self.origin else ""
        return f"no-flow ({self.slope_limiter.name}, k = {k}{sign}{about})"
