"""Euler's equations for an ideal gas."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import sympy

from weakasym.equations.description import describe
from weakasym.equations.flux_forms import ReadFlux
from weakasym.equations.plane.flux import PlaneFlux
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.reader import Reader
from weakasym.equations.system import System
from weakasym.formulas.nodes import Expr, variable
from weakasym.formulas.settings import as_setting
from weakasym.models.base import BuiltIn, read_constant

_ON_PLANE = ("rho", "mx", "my", "E")


@dataclass(frozen=True)
class IdealGas(BuiltIn):
    """Euler's equations for an ideal gas.

    The components are the density ``rho``, the momentum ``m`` and the total energy ``E``. It
    defines the velocity ``v`` and the pressure ``p``. On a plane the momenta are ``mx`` and ``my``,
    and the velocities ``vx`` and ``vy``.

    Parameters
    ----------
    gamma : float or str
        The ratio of specific heats, or the name of a parameter that holds it.

    Examples
    --------
    >>> initial = {"rho": wa.steps([1, 0.125], [0.5]), "v": 0, "p": wa.steps([1, 0.1], [0.5])}
    >>> tube = wa.Problem(wa.IdealGas(), initial, (0, 1), boundary="wall")
    >>> print(wa.solve(tube, t=0.2, scheme="muscl")["p"][-1, 300].round(3))
    0.303
    """

    components: ClassVar[tuple[str, ...]] = ("rho", "m", "E")

    gamma: Any = 1.4

    def own_definitions(self, parameters: dict[str, float], definitions: Any) -> Mapping[str, Any]:
        excess = self._excess(Reader(parameters, definitions))
        rho, m, energy = map(variable, self.components)
        return {"v": m / rho, "p": excess * (energy - m**2 / (2 * rho))}

    def _excess(self, reader: Reader) -> Expr:
        """Return γ − 1, which as a float is more exact than γ."""
        return as_setting("gamma", read_constant(self.gamma, reader, "gamma", above=1) - 1)

    def _system(self, reader: Reader) -> System:
        rho, p, gamma = variable("rho"), variable("p"), self._excess(reader) + 1
        return System(
            {"rho": "m", "m": "m*v + p", "E": "(E + p)*v"},
            positive=["rho", "p"],
            reflect=["m"],
            entropy=-rho * sympy.log(p / rho**gamma),
        )

    def read(self, reader: Reader) -> ReadFlux:
        return self._system(reader).read(reader)._replace(kept=self)

    def _plane_definitions(
        self, parameters: dict[str, float], definitions: Any
    ) -> Mapping[str, Any]:
        excess = self._excess(Reader(parameters, definitions))
        rho, mx, my, energy = map(variable, _ON_PLANE)
        pressure = excess * (energy - (mx**2 + my**2) / (2 * rho))
        return {"vx": mx / rho, "vy": my / rho, "p": pressure}

    def _read_plane(self, reader: PlaneReader) -> PlaneFlux:
        reader.set_unknowns(_ON_PLANE, has_components=True)
        along_x = {"rho": "mx", "mx": "mx*vx + p", "my": "my*vx", "E": "(E + p)*vx"}
        along_y = {"rho": "my", "mx": "mx*vy", "my": "my*vy + p", "E": "(E + p)*vy"}
        system = self._system(reader)
        lines = (
            replace(system, fluxes=along_x, reflect=["mx"]),
            replace(system, fluxes=along_y, reflect=["my"]),
        )
        return PlaneFlux(self, lines, momenta=((1,), (2,)))

    def __str__(self) -> str:
        return f"ideal gas, gamma = {describe(self.gamma)}"
