"""The two built-in systems. Each is a typed `System`, with only what it alone needs added."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from numbers import Real
from typing import Any, ClassVar

import sympy

from weakasym.equations.data.derived import Depth, WhereWet, as_formula
from weakasym.equations.data.initial import InitialData, Profile, Steps, from_formula
from weakasym.equations.description import describe
from weakasym.equations.ends.base import End
from weakasym.equations.ends.flow import Flow
from weakasym.equations.flux_forms import FluxForm, ReadFlux, ReadInitial, read_profile
from weakasym.equations.laws.shallow_water import ShallowWaterLaw
from weakasym.equations.reader import Reader, kept
from weakasym.equations.system import System
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, Upper, Where, rational, substitute, variable
from weakasym.formulas.settings import as_setting
from weakasym.formulas.symbols import X
from weakasym.models.shallow_water.ends import (
    GivenDepth,
    GivenDischarge,
    GivenVelocity,
    OpenChannel,
)


class _BuiltIn(FluxForm):
    """A model that reads itself as the `System` that a user could have typed."""

    components: ClassVar[tuple[str, ...]]

    @abstractmethod
    def _system(self, reader: Reader) -> System:
        """Return the fluxes."""

    def read_initial(self, given: Any, reader: Reader, domain: tuple[float, float]) -> ReadInitial:
        return self._system(reader).read_initial(given, reader, domain)

    def read_end(self, given: Any, reader: Reader, x: float) -> tuple[Any, End]:
        return self._system(reader).read_end(given, reader, x)


def _constant(given: Any, reader: Reader, name: str, above: float) -> Expr:
    """Read a number, or a formula in the parameters, that must be above a bound."""
    value = reader.number(given, f"value of {name}")
    if value <= above:
        raise InputError(f"{name} must be above {above:g}, and it is {value:g}.")
    return reader.scope.read(given, name, [])


@dataclass(frozen=True)
class IdealGas(_BuiltIn):
    """Euler's equations for an ideal gas.

    The components are the density ``rho``, the momentum ``m`` and the total energy ``E``. It
    defines the velocity ``v`` and the pressure ``p``.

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
        return as_setting("gamma", _constant(self.gamma, reader, "gamma", above=1) - 1)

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

    def __str__(self) -> str:
        return f"ideal gas, gamma = {describe(self.gamma)}"


@dataclass(frozen=True)
class ShallowWater(_BuiltIn):
    """The shallow water equations in a wide channel.

    The components are the depth ``h`` and the discharge per unit width ``q``. It defines the
    velocity ``v``, and the ``surface``, which is the depth plus the bed.

    Parameters
    ----------
    g : float or str
        The acceleration of gravity, or the name of a parameter that holds it.
    bed : float, str, function or table
        The height of the bed, as a function of x.
    manning : float, str, function or table
        Manning's n, which may depend on x. The friction is −g·n²·q|q|/h^(7/3).

    Examples
    --------
    >>> water = wa.ShallowWater(bed="2*exp(-x^2)")
    >>> lake = wa.Problem(water, {"surface": 1, "v": 0}, (-5, 5), boundary="wall")
    >>> bool(abs(wa.solve(lake, t=1, cells=50)["q"]).max() < 1e-13)
    True
    """

    components: ClassVar[tuple[str, ...]] = ("h", "q")

    g: Any = 9.81
    _: KW_ONLY
    bed: Any = 0
    manning: Any = 0

    def own_definitions(self, parameters: dict[str, float], definitions: Any) -> Mapping[str, Any]:
        h, q = map(variable, self.components)
        return {"v": q / h, "surface": h + self._in_x("bed", Reader(parameters, definitions))}

    def _in_x(self, name: str, reader: Reader) -> Expr:
        return reader.scope.read(getattr(self, name), name, ["x"])

    def _system(self, reader: Reader) -> System:
        h, q, g = variable("h"), variable("q"), _constant(self.g, reader, "g", above=0)
        return System(
            {"h": q, "q": q**2 / h + g * h**2 / 2},
            positive=["h"],
            reflect=["q"],
            entropy=q**2 / (2 * h) + g * h**2 / 2,
        )

    def read(self, reader: Reader) -> ReadFlux:
        read = self._system(reader).read(reader)
        bed, manning = self._in_x("bed", reader), self._in_x("manning", reader)
        if manning.is_negative:
            raise InputError(f"manning must not be negative, and it is {float(manning):g}.")
        shown = replace(self, bed=_kept(self.bed, bed), manning=_kept(self.manning, manning))
        typed = {field.name: getattr(read.law, field.name) for field in fields(read.law)}
        typed["bed"] = reader.canonical(bed)
        typed["is_flat"] = not bed.has(X) and manning == 0
        roughness = reader.canonical(as_setting("manning", manning))
        law = ShallowWaterLaw(**typed, gravity=self._gravity(reader), manning=roughness)
        return read._replace(kept=shown, law=law)

    def _gravity(self, reader: Reader) -> Expr:
        return reader.canonical(_constant(self.g, reader, "g", above=0))

    def read_initial(self, given: Any, reader: Reader, domain: tuple[float, float]) -> ReadInitial:
        read = super().read_initial(given, reader, domain)
        depth, discharge = read.profiles
        bed = reader.bind(self._in_x("bed", reader))
        if not isinstance(given, Mapping) or not bed.has(X):
            return read
        if "surface" in given:
            surface = read_profile(given["surface"], reader, domain)[1]
        elif (level := _level_of(depth, bed)) is not None:
            surface = from_formula(level, domain)
        else:
            return read
        below = as_formula(surface, domain) - bed
        if "v" in given:
            flow = below * as_formula(read_profile(given["v"], reader, domain)[1], domain)
        else:
            flow = as_formula(discharge, domain)
        depth = Depth(Upper(below, 0), surface, Profile(bed))
        return read._replace(profiles=(depth, WhereWet(flow, depth)))

    def read_end(self, given: Any, reader: Reader, x: float) -> tuple[Any, End]:
        if isinstance(given, Flow) and not isinstance(given.rate, Mapping):
            given = {"q": given.rate}
        shown, end = super().read_end(given, reader, x)
        gravity = self._gravity(reader)
        if end.copies_inside and self._in_x("manning", reader) != 0:
            return shown, OpenChannel(gravity=gravity)
        names = tuple(given) if isinstance(given, Mapping) else ()
        if names == ("surface",):
            bed = substitute(reader.bind(self._in_x("bed", reader)), {X: rational(x)})
            return shown, GivenDepth((end.formulas[0] - bed,), gravity)
        if names == ("h",) and end.formulas[0].is_negative:
            raise InputError(f"The depth at x = {x:g} is given as {float(end.formulas[0]):g} < 0.")
        if names == ("h",):
            return shown, GivenDepth(end.formulas, gravity)
        if names == ("q",):
            return shown, GivenDischarge(end.formulas, gravity)
        if names == ("v",):
            return shown, GivenVelocity(end.formulas, gravity)
        return shown, end

    def __str__(self) -> str:
        given = {name: getattr(self, name) for name in ("g", "bed", "manning")}
        return f"shallow water, {describe({n: v for n, v in given.items() if v != 0})}"


def _kept(given: Any, formula: Expr) -> Any:
    return given if isinstance(given, Real) else kept(given, formula)


def _level_of(depth: InitialData, bed: Expr) -> Expr | None:
    """Return the surface, if the depth is written as the positive part of a formula."""
    formula = sympy.S.Zero if isinstance(depth, Steps) else depth.expression
    if isinstance(formula, Upper) and 0 in formula.args:
        return sympy.Add(*formula.args) + bed
    if isinstance(formula, Where) and formula.args[1:] == (formula.args[0], 0):
        return formula.args[0] + bed
    return None
