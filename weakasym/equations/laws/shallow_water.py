"""The shallow water equations over a bed that is not flat, or with friction."""

from dataclasses import dataclass
from typing import ClassVar

import sympy

from weakasym.equations.laws.general import GeneralLaw
from weakasym.formulas.nodes import Expr, Upper

# Water less deep than this, in the unit of length, is too thin for the bed to set it moving.
DRY = sympy.Rational(1, 10**9)


@dataclass(frozen=True)
class ShallowWaterLaw(GeneralLaw):
    """The momentum gains −g·h·b′ from the `bed` b, and −κ|q|q from friction, beside `sources`."""

    # The bed's force cancels the pressure only to round-off, which a dry cell must not amplify.
    least_divisor: ClassVar[Expr] = DRY

    gravity: Expr = sympy.S.One
    manning: Expr = sympy.S.Zero

    @property
    def has_bed(self) -> bool:
        return True

    @property
    def velocity(self) -> Expr:
        """The mean velocity."""
        return self.state[1] / self.state[0]

    @property
    def drag(self) -> Expr:
        """The κ of Manning's friction."""
        depth = Upper(self.state[0], DRY)
        return self.gravity * self.manning**2 * depth ** sympy.Rational(-7, 3)
