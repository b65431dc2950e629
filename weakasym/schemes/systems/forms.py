"""The form of each scheme that serves a general system."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from weakasym.equations.laws.admissibility import slacks
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.system import as_general
from weakasym.equations.region import Region
from weakasym.formulas.nodes import Expr
from weakasym.schemes.base import Scheme, Settings, Variant, ratio_at
from weakasym.schemes.fields import WEIGHT
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.systems import fifth_order, second_order
from weakasym.schemes.systems.channel import ChannelFaces
from weakasym.schemes.systems.faces import Faces, Rule, slack
from weakasym.schemes.weno import Weno5

BASIS = "checked at run time"


@dataclass(frozen=True)
class SystemScheme(Scheme):
    """A scheme whose step follows the fastest wave."""

    keeps_range: ClassVar[bool] = False
    follows_waves: ClassVar[bool] = True

    def refusal(self, law: Law) -> str | None:
        return "this form of it needs a System" if law.spectrum is None else None

    @abstractmethod
    def fluxes(self, faces: Faces, variant: Variant) -> tuple[list[Expr], Rule | None]:
        """Return the numerical fluxes, and a rule for the sources if the cell's state won't do."""

    def courant_numbers(self, one_step: bool) -> tuple[float, float]:
        """Return the default Courant number of an Euler step, and the largest stable one.

        Up to ½, a first-order step is a convex combination of averaged Riemann fans.
        """
        return 0.45, 1.0

    def stencil(self, law: Law, variant: Variant) -> Stencil:
        faces_type: type[Faces] = ChannelFaces if law.has_bed else Faces
        faces = faces_type(as_general(law), variant.optimistic)
        return faces.close(*self.fluxes(faces, variant), variant.one_step)

    def settings(self, law: Law, region: Region, one_step: bool) -> Settings:
        law, fastest = as_general(law), law.fastest(region).value
        ratio, limit = (ratio_at(courant, fastest) for courant in self.courant_numbers(one_step))
        constants = {slack(index): value for index, value in enumerate(slacks(law, region))}
        by_fields = self.uses_fields and law.has_regular_fields
        variant = Variant(by_fields=by_fields, layered=by_fields and law.is_layered)
        return Settings(ratio, limit, BASIS, constants, variant)

    @property
    def uses_fields(self) -> bool:
        """Whether the scheme works in characteristic fields where it can."""
        return False


@dataclass(frozen=True)
class SystemRusanov(SystemScheme):
    """The central flux, with the fastest wave at the face, α, as its viscosity."""

    name: ClassVar[str] = "rusanov"

    def fluxes(self, faces: Faces, variant: Variant) -> tuple[list[Expr], None]:
        return faces.first_order(), None


@dataclass(frozen=True)
class SystemNoFlow(SystemRusanov):
    """The no-flow flux of the part φu of F = φu + P, plus the mean of P.

    With k = (α − |φ|)/2 that is Rusanov's flux, whichever no-flow speed φ is.
    """

    name: ClassVar[str] = "no-flow"


@dataclass(frozen=True)
class SystemLaxFriedrichs(SystemScheme):
    """The central flux, with the grid speed ε/dt as its viscosity."""

    name: ClassVar[str] = "lax-friedrichs"
    viscosity_depends_on_step: ClassVar[bool] = True

    def refusal(self, law: Law) -> str | None:
        return "its viscosity would hide the diffusion" if law.diffusion else super().refusal(law)

    def fluxes(self, faces: Faces, variant: Variant) -> tuple[list[Expr], None]:
        return faces.central(1 / WEIGHT), None


@dataclass(frozen=True)
class SystemMuscl(SystemScheme):
    """The second-order scheme."""

    name: ClassVar[str] = "muscl"

    @property
    def uses_fields(self) -> bool:
        return True

    def fluxes(self, faces: Faces, variant: Variant) -> tuple[list[Expr], Rule | None]:
        law = faces.law
        if variant.by_fields and law.fields:
            sharp = second_order.wave_fluxes(faces, law.fields, variant.one_step)
        else:
            sharp = second_order.slope_fluxes(faces, variant.one_step, not law.may_be_nonconvex)
        rule = faces.half_step_rule() if variant.one_step and law.sources else None
        return faces.kept_positive(sharp), rule

    def courant_numbers(self, one_step: bool) -> tuple[float, float]:
        """The limits are those at which a linear field's total variation cannot grow."""
        return (0.9, 1.0) if one_step else (0.45, 0.5)

    def one_step_method(self, law: Law) -> str | None:
        return None if law.diffusion else "hancock"

    def default_method(self, law: Law) -> str:
        return self.one_step_method(law) or "ssprk2"


@dataclass(frozen=True)
class SystemWeno5(SystemScheme):
    """The fifth-order scheme. It steps as the scalar one does."""

    name: ClassVar[str] = "weno5"

    @property
    def uses_fields(self) -> bool:
        return True

    def fluxes(self, faces: Faces, variant: Variant) -> tuple[list[Expr], Rule | None]:
        law = faces.law
        if variant.layered and law.fields:
            sharp, rule = fifth_order.layer_fluxes(faces, law.fields), None
        elif variant.by_fields and law.fields:
            sharp, rule = fifth_order.field_fluxes(faces, law.fields)
        else:
            sharp, rule = fifth_order.component_fluxes(faces, not law.may_be_nonconvex)
        return faces.kept_positive(sharp, faces.tracer_bounds()), rule

    def courant_numbers(self, one_step: bool) -> tuple[float, float]:
        return 0.3, 0.5

    def default_method(self, law: Law) -> str:
        return Weno5().default_method(law)

    def method_warning(self, method: str) -> str | None:
        return Weno5().method_warning(method)

    def step_factor(self, cells: int) -> float:
        return Weno5().step_factor(cells)


SYSTEM_FORMS = (
    SystemNoFlow(),
    SystemRusanov(),
    SystemLaxFriedrichs(),
    SystemMuscl(),
    SystemWeno5(),
)
