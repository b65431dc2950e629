"""A given flow into a typed system whose components are each carried along, or do not move."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from weakasym.equations.ends.base import End, EndFace
from weakasym.equations.ends.flow import Flow, GivenFlow
from weakasym.equations.ends.reading import read_end
from weakasym.equations.ends.signals import signal_range
from weakasym.equations.laws.base import Law
from weakasym.equations.reader import Reader
from weakasym.equations.region import Region
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import X, component


@dataclass(frozen=True)
class CarriedFlow(GivenFlow):
    """`formulas` is each component's flow. Linear fluxes have no capacity, so all of it enters."""

    @property
    def flow(self) -> None:
        """None, since there is no unmet demand to keep count of."""
        return None

    def flux(self, face: EndFace) -> list[Expr]:
        return list(face.signals)

    def created_states(self, law: Law, region: Region, inward: int) -> Region:
        """Add the states that carry the flows."""
        x = region.domain[0 if inward > 0 else 1]
        for index, (flux, rate) in enumerate(zip(law.fluxes, self.formulas, strict=True)):
            if speed := _speed(flux, index, x):
                rates = signal_range(rate, region.horizon, "flow")
                region = region.including(index, [value / speed for value in rates])
        return region


def read_carried_flow(
    given: Flow, fluxes: Mapping[str, Expr], reader: Reader, x: float
) -> tuple[Any, End]:
    """Read a flow, given each component's flux with the parameters' values put in."""
    immobile = [name for name, flux in fluxes.items() if flux == 0]
    for index, (name, flux) in enumerate(fluxes.items()):
        if name not in immobile and not _speed(flux, index, x):
            raise InputError(
                "A Flow needs a scalar law, a speed that depends on one sum of the components, or "
                f"fluxes that are each 0 or a velocity times their own component. That of {name} "
                "is not; give the state at that end."
            )
    rates = given.rate
    if isinstance(rates, Mapping):
        rates = dict.fromkeys(immobile, 0) | dict(rates)
    shown, end = read_end(Flow(rates), reader, x)
    for name, rate in zip(fluxes, end.formulas, strict=True):
        if name in immobile and rate != 0:
            raise InputError(f"The flux of {name} is 0, so it has no flow; leave it out.")
    return shown, CarriedFlow(end.formulas)


def check_inlet(law: Law, names: tuple[str, ...], x: float, inward: int) -> None:
    """Refuse such a flow where a component moves out of the domain."""
    for index, (name, flux) in enumerate(zip(names, law.fluxes, strict=True)):
        if inward * _speed(flux, index, x) < 0:
            raise InputError(
                f"{name} leaves at x = {x:g}, so a Flow cannot be given there; use 'outflow'."
            )


def _speed(flux: Expr, index: int, x: float) -> float:
    """Return a at x, if the flux is a(x) times its own component, and otherwise 0."""
    u = component(index)
    slope = derivative(flux, u)
    if not slope.free_symbols <= {X} or (flux - slope * u).expand() != 0:
        return 0.0
    return float(evaluate(slope, {X: x}))
