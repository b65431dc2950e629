"""The paper's Lagrangian–Eulerian "no-flow" scheme."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from weakasym import limits
from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.errors import InputError, unknown_name
from weakasym.formulas.nodes import Expr, Upper
from weakasym.schemes.base import Scheme, Settings, Variant
from weakasym.schemes.fields import RATIO
from weakasym.schemes.no_flow.limiter_constants import limiter_constants
from weakasym.schemes.no_flow.limiters import (
    INTERFACE_SIGNS,
    Limiter,
    find_limiter,
    interface_state,
)
from weakasym.schemes.no_flow.settings import K, no_flow_settings
from weakasym.schemes.stencil import Stencil

K_RULES = ("proven", "paper", "sharp")


def no_flow_flux(left: Expr, right: Expr, speed: Expr, k: Expr) -> Expr:
    """Return left·(f⁺ + k) − right·(f⁻ + k), in fewer operations by f⁻ = f⁺ − f."""
    return (left - right) * (Upper(speed, 0) + k) + right * speed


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

    Examples
    --------
    >>> scheme = wa.NoFlow(limiter="minmod3", alpha=1.5)
    >>> wa.semidiscretize(wa.example("two-shocks"), cells=100, scheme=scheme).k
    0.6875
    """

    name: ClassVar[str] = "no-flow"

    _: KW_ONLY
    limiter: str | Limiter = "minmod"
    k: str | float = "proven"
    interface: str = "integral"
    alpha: float | None = None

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

    @property
    def slope_limiter(self) -> Limiter:
        """The limiter that `limiter` and `alpha` stand for."""
        return find_limiter(self.limiter, self.alpha)

    @property
    def has_e_flux(self) -> bool:
        return limiter_constants(self.slope_limiter, self.interface).stays_between

    def refusal(self, law: Law) -> str | None:
        if law.no_flow_speed is None:
            return "its options need a scalar law, or a system with one shared speed"
        return None

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        constants = limiter_constants(self.slope_limiter, self.interface)
        return no_flow_settings(law, region, constants, self.k)

    def stencil(self, law: Law, variant: Variant) -> Stencil:
        stencil = Stencil(law)
        faces = [
            interface_state(stencil, u, self.slope_limiter, self.interface)(0)
            for u in stencil.state
        ]
        speed = stencil.define("speed", stencil.at_face(law.no_flow_speed, faces))
        carried = stencil.state
        if variant.one_step:
            # Each cell keeps its mass while its two faces move along the no-flow curves.
            width = 1 + RATIO * speed.jump(-1)
            carried = [stencil.define("moved", u(0) / width, u) for u in carried]
        rest = stencil.at_face(law.rest_flux, faces)
        return stencil.close([no_flow_flux(w(0), w(1), speed(0), K) + rest for w in carried])

    def one_step_method(self, law: Law) -> str:
        return "lagrangian-eulerian"

    def __str__(self) -> str:
        k = self.k if isinstance(self.k, str) else f"{self.k:g}"
        sign = ", printed sign" if self.interface == "printed" else ""
        return f"no-flow ({self.slope_limiter.name}, k = {k}{sign})"
