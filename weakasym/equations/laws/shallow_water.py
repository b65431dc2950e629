"""The shallow water equations, over a bed and with friction."""

from dataclasses import dataclass

import sympy

from weakasym.equations.laws.base import Product
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Magnitude, Upper

# Water less deep than this, in the unit of length, is too thin for the bed to set it moving.
DRY = sympy.Rational(1, 10**9)


@dataclass(frozen=True)
class ShallowWaterLaw(SystemLaw):
    """The momentum gains −g·h·b′ from the `bed` b, and −κ|q|q from friction, beside `sources`.

    If it `is_flat`, with no slope and no friction, it is solved as any typed system is.
    """

    gravity: Expr = sympy.S.One
    manning: Expr = sympy.S.Zero
    is_flat: bool = False

    @property
    def has_bed(self) -> bool:
        # With a floor, water soaks into the bed, and leaves dry ground.
        return not self.is_flat or bool(self.floors and self.sources)

    @property
    def products(self) -> tuple[Product, ...]:
        return (Product(1, self.gravity * self.state[0], self.bed),) if self.has_bed else ()

    @property
    def all_sources(self) -> tuple[Expr, ...]:
        if not self.has_bed:
            return self.sources
        of_depth, of_discharge = self.sources or (sympy.S.Zero, sympy.S.Zero)
        return of_depth, of_discharge - self.drag * Magnitude(self.state[1]) * self.state[1]

    @property
    def terrain(self) -> dict[str, Expr]:
        return {"The bed": self.bed, "Manning's n": self.manning}

    @property
    def least_divisor(self) -> Expr:
        """The bed's force cancels the pressure only to round-off, which must not be amplified."""
        return DRY if self.has_bed else TINY

    @property
    def velocity(self) -> Expr:
        """The mean velocity."""
        return self.state[1] / self.state[0]

    @property
    def drag(self) -> Expr:
        """The κ of Manning's friction."""
        depth = Upper(self.state[0], DRY)
        return self.gravity * self.manning**2 * depth ** sympy.Rational(-7, 3)
