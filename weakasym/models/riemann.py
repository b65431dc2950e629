"""The exact Riemann solutions of an ideal gas and of shallow water, vacuum and dry beds included.

Shallow water behaves in a fan as a gas with γ = 2, density h and pressure gh²/2; only its shocks
differ. The method is the classical one, as in Toro's books: the pressure between the two outer
waves is the one at which they leave the same velocity.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array, bisect


class Primitive(NamedTuple):
    """The density, velocity and pressure."""

    density: float
    velocity: float
    pressure: float


class Piece(NamedTuple):
    """A "shock", "contact" or "fan" of the family −1, 0 or 1, between two values of x/t."""

    kind: str
    family: int
    left: Primitive
    right: Primitive
    left_speed: float
    right_speed: float


@dataclass(frozen=True)
class Fluid:
    """A gas with that ratio of specific heats, whose shocks conserve energy."""

    gamma: float

    def sound(self, state: Primitive) -> float:
        """Return the speed of sound."""
        return math.sqrt(self.gamma * state.pressure / state.density) if state.density else 0.0

    def shock_density(self, ahead: Primitive, pressure: float) -> float:
        """Return the density behind a shock."""
        heat = (self.gamma - 1) / (self.gamma + 1)
        above, below = pressure + heat * ahead.pressure, heat * pressure + ahead.pressure
        return ahead.density * above / below

    def behind(self, ahead: Primitive, family: int, pressure: float) -> Primitive:
        """Return the state that a wave leaves, given its pressure."""
        if pressure > ahead.pressure:
            density = self.shock_density(ahead, pressure)
            change = math.sqrt((pressure - ahead.pressure) * abs(1 / ahead.density - 1 / density))
        elif pressure == ahead.pressure:
            return ahead
        else:
            ratio = pressure / ahead.pressure
            density = ahead.density * ratio ** (1 / self.gamma)
            slower = ratio ** ((self.gamma - 1) / (2 * self.gamma)) - 1
            change = 2 * self.sound(ahead) / (self.gamma - 1) * slower
        return Primitive(density, ahead.velocity + family * change, pressure)

    def in_fan(self, fan: Piece, speed: Array) -> tuple[Array, Array, Array]:
        """Return the density, velocity and pressure at values of x/t inside a fan."""
        ahead = fan.left if fan.family < 0 else fan.right
        gamma, sound = self.gamma, self.sound(ahead)
        local = (2 * sound + fan.family * (gamma - 1) * (speed - ahead.velocity)) / (gamma + 1)
        ratio = np.maximum(local, 0) / sound
        density = ahead.density * ratio ** (2 / (gamma - 1))
        return (
            density,
            speed - fan.family * local,
            ahead.pressure * ratio ** (2 * gamma / (gamma - 1)),
        )

    def pieces(self, left: Primitive, right: Primitive) -> list[Piece]:
        """List the waves into which a jump breaks up, from left to right."""
        pressure = self._star_pressure(left, right)
        stars = self.behind(left, -1, pressure), self.behind(right, 1, pressure)
        inner = []
        if pressure > 0 and not math.isclose(stars[0].density, stars[1].density, rel_tol=1e-12):
            speed = (stars[0].velocity + stars[1].velocity) / 2
            inner = [Piece("contact", 0, *stars, speed, speed)]
        return [*self._outer(left, stars[0], -1), *inner, *self._outer(right, stars[1], 1)]

    def _star_pressure(self, left: Primitive, right: Primitive) -> float:
        if not (left.density and right.density):
            return 0.0

        def separates(pressure: float) -> bool:
            return (
                self.behind(right, 1, pressure).velocity >= self.behind(left, -1, pressure).velocity
            )

        if separates(0.0):
            return 0.0
        high = (
            max(left.pressure, right.pressure)
            or left.density * (left.velocity - right.velocity) ** 2
        )
        while not separates(high):
            high *= 2
        while separates(high / 2):
            high /= 2
        return float(bisect(np.vectorize(separates), np.array(high / 2), np.array(high)))

    def _outer(self, ahead: Primitive, star: Primitive, family: int) -> list[Piece]:
        if not ahead.density or math.isclose(star.pressure, ahead.pressure, rel_tol=1e-12):
            return []
        left, right = (ahead, star) if family < 0 else (star, ahead)
        if star.pressure < ahead.pressure:
            edges = (state.velocity + family * self.sound(state) for state in (left, right))
            return [Piece("fan", family, left, right, *edges)]
        compression = 1 - ahead.density / star.density
        speed = ahead.velocity + (star.velocity - ahead.velocity) / compression
        return [Piece("shock", family, left, right, speed, speed)]


@dataclass(frozen=True)
class Water(Fluid):
    """Shallow water, whose pressure is a function of its depth across a shock too."""

    gamma: float = 2.0

    def shock_density(self, ahead: Primitive, pressure: float) -> float:
        return ahead.density * math.sqrt(pressure / ahead.pressure)
