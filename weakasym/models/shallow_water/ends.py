"""Ends of a channel of shallow water, which may be dry, and may have a slope and friction.

With w the velocity into the domain and c = √(gh), the wave that leaves carries w − 2c.
"""

from abc import abstractmethod
from dataclasses import dataclass

import sympy

from weakasym.equations.ends.base import End, EndFace
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.shallow_water import DRY
from weakasym.equations.laws.system import as_general
from weakasym.equations.waves.spectrum import TINY, root
from weakasym.formulas.nodes import (
    Expr,
    Lower,
    Magnitude,
    Upper,
    Where,
    clip,
    minmod,
    rational,
    substitute,
)
from weakasym.formulas.symbols import X

# The slope of a steady surface grows without bound at critical flow; 1 − Fr² is kept above this.
_LEAST_SUBCRITICAL = sympy.Rational(1, 4)
# An open end is driven by the bed's slope, but by at most this many times the friction slope. So
# flowing water tends to its normal depth there, and a lake stays at rest.
_MOST_DRIVE = 4
_THIRD = sympy.Rational(1, 3)


class _LastCell:
    """The cell at an end. Velocities, discharges and slopes are measured into the domain."""

    def __init__(self, face: EndFace, gravity: Expr) -> None:
        law = as_general(face.law)
        self.face, self.g, self.h = face, gravity, Upper(face.inside[0], 0)
        self.w = face.inward * law.at(law.state[1] / law.state[0], face.inside)
        self.c = root(gravity * self.h)
        self.outgoing = self.w - 2 * self.c
        self.bed_slope = 2 * (law.bed - self._mean(law.bed)) / face.epsilon
        friction = law.at(law.drag, face.inside) * self.h * self.w * Magnitude(self.w) / gravity
        # No slope may take away more than the whole depth within one cell.
        self.friction_slope = clip(friction, -self.h / face.epsilon, self.h / face.epsilon)

    def _mean(self, formula: Expr) -> Expr:
        """Average over the cell by Gauss's rule."""
        offset, width = rational(0.15**0.5), self.face.inward * self.face.epsilon
        values = [
            substitute(formula, {X: X + width * (sympy.S.Half + side * offset)})
            for side in (-1, 0, 1)
        ]
        return (5 * values[0] + 8 * values[1] + 5 * values[2]) / 18

    def push(self, slope: Expr) -> Expr:
        """Return the force of a slope on the half cell at the end, as a flux of momentum."""
        return self.g * self.h * slope * self.face.epsilon / 2


@dataclass(frozen=True)
class _OneValue(End):
    """An end at which one value is given, and the wave that leaves sets the other."""

    gravity: Expr = sympy.S.One

    @abstractmethod
    def _state(self, cell: _LastCell, value: Expr) -> tuple[Expr, Expr]:
        """Return the depth, and the discharge into the domain."""

    def ghost(self, face: EndFace) -> tuple[Expr, Expr]:
        depth, discharge = self._state(_LastCell(face, self.gravity), face.signals[0])
        return depth, face.inward * discharge

    def flux(self, face: EndFace) -> list[Expr]:
        cell = _LastCell(face, self.gravity)
        mass, momentum = face.flux_from(self.ghost(face))
        return [mass, momentum + cell.push(cell.friction_slope)]


@dataclass(frozen=True)
class GivenDepth(_OneValue):
    """The depth is given. Water enters no faster than critically."""

    def held(self, law: Law) -> tuple[Expr, ...]:
        return (law.state[0],)

    def _state(self, cell: _LastCell, value: Expr) -> tuple[Expr, Expr]:
        # The schemes see a level bed at the end, so take the depth that a steady flow would have
        # half a cell further in.
        subcritical = Upper(1 - cell.w**2 / Upper(cell.c**2, TINY), _LEAST_SUBCRITICAL)
        rise = (cell.bed_slope - cell.friction_slope) / subcritical * cell.face.epsilon / 2
        depth = Where(value - DRY, Upper(value + rise, 0), Upper(value, 0))
        celerity = root(cell.g * depth)
        return depth, depth * Lower(cell.outgoing + 2 * celerity, celerity)


@dataclass(frozen=True)
class GivenVelocity(_OneValue):
    """The velocity is given."""

    def held(self, law: Law) -> tuple[Expr, ...]:
        return (law.state[1] / law.state[0],)

    def _state(self, cell: _LastCell, value: Expr) -> tuple[Expr, Expr]:
        velocity = cell.face.inward * value
        depth = Upper(velocity - cell.outgoing, 0) ** 2 / (4 * cell.g)
        return depth, depth * velocity


@dataclass(frozen=True)
class GivenDischarge(_OneValue):
    """The discharge is given. It enters exactly, and leaves as far as the water can supply it."""

    def held(self, law: Law) -> tuple[Expr, ...]:
        return (law.state[1],)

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

    def flux(self, face: EndFace) -> list[Expr]:
        return [self.ghost(face)[1], super().flux(face)[1]]


@dataclass(frozen=True)
class OpenChannel(End):
    """An outflow end with friction: the channel goes on, and does not dam the water up."""

    gravity: Expr = sympy.S.One

    def flux(self, face: EndFace) -> list[Expr]:
        cell = _LastCell(face, self.gravity)
        driven = minmod(cell.bed_slope, _MOST_DRIVE * cell.friction_slope)
        # Where the bed does not fall with the flow there is no normal depth, so the flow goes on.
        slope = Where(cell.bed_slope * cell.friction_slope, driven, cell.friction_slope)
        mass, momentum = face.law.riemann_flux(face.inside, face.inside, ())
        return [mass, momentum + cell.push(slope)]

    def __str__(self) -> str:
        return "outflow"
