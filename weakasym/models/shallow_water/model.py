"""`ShallowWater`: a system whose bed is a product, and whose friction is a source."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any, ClassVar

import sympy

from weakasym.equations.balance.media import has_rows
from weakasym.equations.data.derived import Depth, WhereWet, as_formula, unclamped
from weakasym.equations.data.initial import InitialData, Profile, Steps, from_formula
from weakasym.equations.description import describe
from weakasym.equations.ends.base import End
from weakasym.equations.ends.flow import Flow
from weakasym.equations.flux_forms import ReadFlux, ReadInitial, read_profile
from weakasym.equations.laws.base import Law, Product
from weakasym.equations.plane.flux import PlaneFlux
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.plane.turning import turned
from weakasym.equations.reader import Reader, kept
from weakasym.equations.system import System
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, Upper, power, rational, substitute, variable
from weakasym.formulas.settings import as_setting
from weakasym.formulas.symbols import X, Y
from weakasym.models.base import BuiltIn, read_constant
from weakasym.models.shallow_water.ends import (
    EdgeOfTerrain,
    GivenDepth,
    GivenDischarge,
    GivenVelocity,
    OpenChannel,
)

# A cell for which a raster has no data is ground that no water can climb.
_WALL_HEIGHT = 10**9


@dataclass(frozen=True)
class ShallowWater(BuiltIn):
    """The shallow water equations in a wide channel.

    The components are the depth ``h`` and the discharge per unit width ``q``. It defines the
    velocity ``v``, and the ``surface``, which is the depth plus the bed. On a plane the discharges
    are ``qx`` and ``qy``, and the velocities ``vx`` and ``vy``.

    Parameters
    ----------
    g : float or str
        The acceleration of gravity, or the name of a parameter that holds it.
    bed : float, str, function or table
        The height of the bed, as a function of x, or of x and y. Where a raster has no data, there
        is a wall, and nothing enters through an outflow side of one.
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
    # The names of the discharge and the velocity along x.
    _along: ClassVar[tuple[str, str]] = ("q", "v")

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
        h, q, g = variable("h"), variable("q"), read_constant(self.g, reader, "g", above=0)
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
        return read._replace(kept=shown)

    def _with_own_terms(self, law: Law, reader: Reader) -> Law:
        (h, *discharges), g, row = law.state, self._gravity(reader), self._row
        bed = reader.canonical(self._in_x("bed", reader))
        manning = reader.canonical(as_setting("manning", self._in_x("manning", reader)))
        law = replace(law, terrain=(("The bed", bed), ("Manning's n", manning)))
        # With a floor, water soaks into the bed and leaves a shore, even if the bed is level.
        if bed.has(X) or (law.floors and law.sources):
            law = replace(law, products=(Product(row, g * h, bed),), steady=(h + bed, *discharges))
        if manning != 0:
            size = power(sum(q**2 for q in discharges), sympy.S.Half)
            sources = list(law.sources or [sympy.S.Zero] * len(law.state))
            sources[row] -= g * manning**2 * law.state[row] * size / h ** sympy.Rational(7, 3)
            law = replace(law, sources=tuple(sources))
        return law

    @property
    def _row(self) -> int:
        return self.components.index(self._along[0])

    def _gravity(self, reader: Reader) -> Expr:
        return reader.canonical(read_constant(self.g, reader, "g", above=0))

    def read_initial(self, given: Any, reader: Reader, domain: tuple[float, float]) -> ReadInitial:
        read = super().read_initial(given, reader, domain)
        bed = reader.bind(self._in_x("bed", reader))
        if not isinstance(given, Mapping) or not bed.has(X):
            return read
        depth, discharge = read.profiles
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
            given = {self._along[0]: given.rate}
        shown, end = super().read_end(given, reader, x)
        if self._is_straight_inlet(given):
            return shown, self.read_end({self._along[0]: given[self._along[0]]}, reader, x)[1]
        gravity = self._gravity(reader)
        is_channel = self._in_x("manning", reader) != 0 or self._in_x("bed", reader).has(X)
        if end.copies_inside and is_channel:
            is_raster = len(self.components) > 2 and has_rows(self._in_x("bed", reader))
            return shown, (EdgeOfTerrain if is_raster else OpenChannel)(normal=self._row)
        names = tuple(given) if isinstance(given, Mapping) else ()
        if names == ("surface",):
            bed = substitute(reader.bind(self._in_x("bed", reader)), {X: rational(x)})
            return shown, GivenDepth((end.formulas[0] - bed,), gravity, self._row)
        if names == ("h",) and end.formulas[0].is_negative:
            raise InputError(f"The depth at x = {x:g} is given as {float(end.formulas[0]):g} < 0.")
        if names == ("h",):
            return shown, GivenDepth(end.formulas, gravity, self._row)
        if names == self._along[:1]:
            return shown, GivenDischarge(end.formulas, gravity, self._row)
        if names == self._along[1:]:
            return shown, GivenVelocity(end.formulas, gravity, self._row)
        return shown, end

    def _is_straight_inlet(self, given: Any) -> bool:
        """Tell whether a side has a discharge, and states that none runs along it."""
        if not isinstance(given, Mapping) or len(given) != 2 or self._along[0] not in given:
            return False
        ((name, value),) = (item for item in given.items() if item[0] != self._along[0])
        return name in {"qx", "qy", "vx", "vy"} - {*self._along} and value == 0

    def _plane_definitions(
        self, parameters: dict[str, float], definitions: Any
    ) -> Mapping[str, Any]:
        h, qx, qy = map(variable, _AlongX.components)
        bed = PlaneReader(parameters, definitions).bed(self.bed)
        return {"vx": qx / h, "vy": qy / h, "surface": h + bed}

    def _read_plane(self, reader: PlaneReader) -> PlaneFlux:
        reader.set_unknowns(_AlongX.components, has_components=True)
        read_constant(self.g, reader, "g", above=0)
        bed, manning = reader.bed(self.bed), reader.field(self.manning, "manning")
        shown = replace(
            self,
            bed=reader.kept_field(self.bed, bed),
            manning=reader.kept_field(self.manning, manning),
        )
        walled = bed + _WALL_HEIGHT * sum(1 - mask for mask in reader.masks)
        along_x, along_y = (
            line(self.g, bed=turned(walled, axis), manning=turned(manning, axis))
            for axis, line in enumerate((_AlongX, _AlongY))
        )
        depth = 0 if walled.has(X, Y) else None
        return PlaneFlux(shown, (along_x, along_y), ((1,), (2,)), depth=depth, bed=bed)

    def __str__(self) -> str:
        given = {name: getattr(self, name) for name in ("g", "bed", "manning")}
        return f"shallow water, {describe({n: v for n, v in given.items() if v != 0})}"


class _AlongX(ShallowWater):
    """The lines along x of a plane, which carry the other discharge along."""

    components = ("h", "qx", "qy")
    _along = ("qx", "vx")

    def own_definitions(self, parameters: dict[str, float], definitions: Any) -> Mapping[str, Any]:
        return {}

    def _system(self, reader: Reader) -> System:
        (h, *discharges), q = map(variable, self.components), variable(self._along[0])
        pressure = read_constant(self.g, reader, "g", above=0) * h**2 / 2
        fluxes = {each.name: each * q / h + pressure * int(each == q) for each in discharges}
        energy = sum(each**2 for each in discharges) / (2 * h) + pressure
        return System({"h": q, **fluxes}, positive=["h"], reflect=[q.name], entropy=energy)


class _AlongY(_AlongX):
    _along = ("qy", "vy")


def _kept(given: Any, formula: Expr) -> Any:
    return given if isinstance(given, Real) else kept(given, formula)


def _level_of(depth: InitialData, bed: Expr) -> Expr | None:
    """Return the surface, if the depth is written as the positive part of a formula."""
    formula = sympy.S.Zero if isinstance(depth, Steps) else depth.expression
    return None if unclamped(formula) == formula else unclamped(formula) + bed
