"""Ends of a channel of shallow water, which may be dry, and may have a slope and friction.

With w the velocity into the domain and c = √(gh), the wave that leaves carries w − 2c.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import sympy

from weakasym.equations.ends.base import End, EndFace
from weakasym.equations.ends.half_cell import HalfCell
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.system import DRY, SystemLaw
from weakasym.equations.waves.spectrum import TINY, root
from weakasym.formulas.nodes import (
    Expr,
    Lower,
    Magnitude,
    Upper,
    Where,
    clip,
    minmod,
)

# An open end is driven by the bed's slope, but by at most this many times the friction slope. So
# flowing water tends to its normal depth there, and a lake stays at rest.
_MOST_DRIVE = 4
_THIRD = sympy.Rational(1, 3)


class _LastCell:
    """The cell at an end. Velocities, discharges and slopes are measured into the domain."""

    def __init__(self, face: EndFace[SystemLaw], gravity: Expr, normal: int) -> None:
        law = face.law
        self.face, self.g, self.h = face, gravity, Upper(face.inside[0], 0)
        self.w = face.inward * law.at(law.state[normal] / law.state[0], face.inside)
        self.c = root(gravity * self.h)
        self.outgoing = self.w - 2 * self.c
        # How much more the depth and the discharge are at the end itself, in a steady flow.
        shift = HalfCell(face).shift
        self.more_depth, self.more_discharge = shift[0], face.inward * shift[normal]


@dataclass(frozen=True)
class _OneValue(End):
    """An end at which one value is given, and the wave that leaves sets the other.

    `normal` is the number of the discharge through the end. On a plane, water that is made to enter
    has no velocity along the side, and any other has that of the last cell.
    """

    enters_straight: ClassVar[bool] = True

    gravity: Expr = sympy.S.One
    normal: int = 1

    @abstractmethod
    def _state(self, cell: _LastCell, value: Expr) -> tuple[Expr, Expr]:
        """Return the depth, and the discharge into the domain."""

    def ghost(self, face: EndFace[SystemLaw]) -> list[Expr]:
        depth, discharge = self._state(_LastCell(face, self.gravity, self.normal), face.signals[0])
        carried = Where(discharge, 0, depth) if self.enters_straight else depth
        h, *others = face.law.state
        state = [depth, *(carried * face.law.at(q / h, face.inside) for q in others)]
        state[self.normal] = face.inward * discharge
        return state

    def flux(self, face: EndFace[SystemLaw]) -> list[Expr]:
        half, between = HalfCell(face), face.law.riemann_flux(*face.sides(face.beyond))
        return half.flux(between, half.to_end(face.beyond))


@dataclass(frozen=True)
class GivenDepth(_OneValue):
    """The depth is given. Water enters no faster than critically."""

    enters_straight: ClassVar[bool] = False

    def held(self, law: Law) -> tuple[Expr, ...]:
        return (law.state[0],)

    def _state(self, cell: _LastCell, value: Expr) -> tuple[Expr, Expr]:
        depth = Where(value - DRY, Upper(value - cell.more_depth, 0), Upper(value, 0))
        celerity = root(cell.g * depth)
        return depth, depth * Lower(cell.outgoing + 2 * celerity, celerity)


@dataclass(frozen=True)
class GivenVelocity(_OneValue):
    """The velocity is given."""

    def held(self, law: Law) -> tuple[Expr, ...]:
        return (law.state[self.normal] / law.state[0],)

    def _state(self, cell: _LastCell, value: Expr) -> tuple[Expr, Expr]:
        faster = (cell.more_discharge - cell.w * cell.more_depth) / Upper(cell.h, TINY)
        velocity = cell.face.inward * value - clip(faster, -cell.c, cell.c)
        depth = Upper(velocity - cell.outgoing, 0) ** 2 / (4 * cell.g)
        return depth, depth * velocity


@dataclass(frozen=True)
class GivenDischarge(_OneValue):
    """The discharge is given. It enters exactly, and leaves as far as the water can supply it."""

    def held(self, law: Law) -> tuple[Expr, ...]:
        return (law.state[self.normal],)

    def _state(self, cell: _LastCell, value: Expr) -> tuple[Expr, Expr]:
        critical_outflow = Lower(cell.outgoing / 3, 0) ** 3 / cell.g
        most = Where(-cell.w - cell.c, cell.h * cell.w, critical_outflow)
        discharge = Upper(cell.face.inward * value, most)
        critical = (cell.g * Magnitude(discharge)) ** _THIRD
        # One step of Newton's method for 2c³ + (w − 2c)ᵢₙ·c² = gq, on the subcritical branch.
        c = Upper(cell.c, critical)
        excess = (2 * c + cell.outgoing) * c**2 - cell.g * discharge
        slope = c * Upper(6 * c + 2 * cell.outgoing, c)
        return Upper(c - excess / Upper(slope, TINY), critical) ** 2 / cell.g, discharge

    def flux(self, face: EndFace[SystemLaw]) -> list[Expr]:
        return [face.beyond[self.normal], *super().flux(face)[1:]]


@dataclass(frozen=True)
class OpenChannel(End):
    """An outflow end on a slope or with friction: the channel goes on, and dams nothing up."""

    normal: int = 1

    def flux(self, face: EndFace[SystemLaw]) -> list[Expr] | None:
        if not face.law.friction:
            return None
        half, row = HalfCell(face), self.normal
        fluxes = [face.law.at(flux, face.inside) for flux in face.law.fluxes]
        slope, friction = half.product_forces[row], -half.source_forces[row]
        # Where the bed does not fall with the flow there is no normal depth, so the flow goes on,
        # as far as its pressure can drive it.
        at_rest = [face.inside[0], *[sympy.S.Zero] * (len(fluxes) - 1)]
        pressure = face.law.at(face.law.fluxes[row], at_rest)
        downhill = minmod(slope, _MOST_DRIVE * friction)
        drive = Where(slope * friction, downhill, clip(friction, -pressure, pressure))
        fluxes[row] += face.inward * drive
        return fluxes

    def __str__(self) -> str:
        return "outflow"


@dataclass(frozen=True)
class EdgeOfTerrain(OpenChannel):
    """An outflow side of a raster. Nothing is known of the land beyond, so nothing enters.

    A copy of the last cell would feed each valley that begins there with its own flow.
    """

    def flux(self, face: EndFace[SystemLaw]) -> list[Expr]:
        law, (depth, *discharges) = face.law, face.inside
        leaving = super().flux(face) or [law.at(flux, face.inside) for flux in law.fluxes]
        at_rest = [law.at(flux, [depth, *[sympy.S.Zero] * len(discharges)]) for flux in law.fluxes]
        entering = face.inward * face.inside[self.normal]
        return [Where(entering, a, b) for a, b in zip(at_rest, leaving, strict=True)]
