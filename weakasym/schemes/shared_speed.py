"""muscl and weno5 for systems whose components share one speed."""

from collections.abc import Sequence
from dataclasses import dataclass

from weakasym.equations.laws.base import Law
from weakasym.formulas.nodes import Expr, Magnitude
from weakasym.schemes.base import Variant
from weakasym.schemes.face_flux import fastest_wave
from weakasym.schemes.muscl import Muscl
from weakasym.schemes.no_flow.scheme import no_flow_flux
from weakasym.schemes.reconstruction import Reconstructing
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.weno import Weno5


@dataclass(frozen=True)
class _SharedSpeed(Reconstructing):
    """The no-flow flux with k = (α − |φ|)/2, where α is the fastest wave at the face."""

    def refusal(self, law: Law) -> str | None:
        return "it needs a law with a no-flow speed" if law.no_flow_speed is None else None

    def face_fluxes(
        self, stencil: Stencil, left: Sequence[Expr], right: Sequence[Expr], variant: Variant
    ) -> list[Expr]:
        middle = [(a + b) / 2 for a, b in zip(left, right, strict=True)]
        speed = stencil.at_face(stencil.law.no_flow_speed, middle)
        k = (fastest_wave(stencil, left, middle, right) - Magnitude(speed)) / 2
        return [no_flow_flux(a, b, speed, k) for a, b in zip(left, right, strict=True)]


@dataclass(frozen=True)
class SharedSpeedMuscl(_SharedSpeed, Muscl):
    """Each component is reconstructed by itself, with a limited slope."""


@dataclass(frozen=True)
class SharedSpeedWeno5(_SharedSpeed, Weno5):
    """Each component is reconstructed by itself, to fifth order."""
