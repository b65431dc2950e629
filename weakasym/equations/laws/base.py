"""What schemes, ends and verifiers may ask of a law."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple, Self

import sympy

from weakasym.equations.region import Region
from weakasym.equations.waves.spectrum import Spectrum
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.symbols import CONV, T, X, component, parameter
from weakasym.ranges.extent import Extent
from weakasym.ranges.shape import Shape


class ScalarCore(NamedTuple):
    """A `component` that obeys a scalar law with this `flux` of u alone, and sets every speed."""

    component: int
    flux: Expr


class Driver(NamedTuple):
    """A weighted sum of the components that obeys a scalar law, and carries the others along.

    Its `flux` is in the symbol u, and may depend on x, t and conv.
    """

    weights: tuple[Expr, ...]
    flux: Expr

    def value(self, state: Sequence[Expr]) -> Expr:
        """Return the weighted sum of a state's components, or of their fluxes."""
        return sympy.Add(*(weight * u for weight, u in zip(self.weights, state, strict=True)))


class Product(NamedTuple):
    """A term `factor`·`level`_x on the left of one `component`'s law; `level` is a formula in x."""

    component: int
    factor: Expr
    level: Expr


class Speed(NamedTuple):
    """A bound on the size of the wave speeds. Its `basis` is "sampled" if it is not rigorous."""

    value: float
    basis: str


@dataclass(frozen=True)
class Law(ABC):
    """u_t + H(u)_x = (D u_x)_x + s, with one entry of each tuple for each component.

    The formulas are in fixed symbols. Parameters and tables are symbols too until `with_values`,
    so one law, and one kernel, serves all their values.

    Attributes
    ----------
    fluxes, sources, diffusion
        H, s and D. The last two are empty if the law has no such term.
    floors
        For each component, the state below which a sink takes nothing, or None.
    has_components
        Whether results have an axis for the components.
    """

    has_components: ClassVar[bool] = True

    fluxes: tuple[Expr, ...]
    sources: tuple[Expr, ...] = ()
    diffusion: tuple[Expr, ...] = ()
    floors: tuple[Expr | None, ...] = ()

    @cached_property
    def state(self) -> tuple[sympy.Symbol, ...]:
        """The symbols of the components."""
        return tuple(map(component, range(len(self.fluxes))))

    @cached_property
    def flux_context(self) -> frozenset[sympy.Symbol]:
        """Those of x, t and conv on which the flux depends."""
        return frozenset(s for s in (X, T, CONV) if any(flux.has(s) for flux in self.fluxes))

    def floor(self, index: int) -> Expr | None:
        """Return the floor of one component, if it has one."""
        return self.floors[index] if self.floors else None

    @property
    def scalar_flux(self) -> Expr | None:
        """H, if there is one unknown."""
        return None

    @property
    def is_plain(self) -> bool:
        """Whether the law is u_t + H(u)_x = 0 for a scalar u."""
        extras = self.flux_context or self.sources or self.diffusion
        return self.scalar_flux is not None and not extras

    @property
    def moving_fluxes(self) -> tuple[Expr, ...]:
        """The fluxes that schemes use: without any part that is the same at every face."""
        return self.fluxes

    @property
    def no_flow_speed(self) -> Expr | None:
        """The speed f, if every moving flux is its component times f, plus `rest_flux`."""
        return None

    @property
    def rest_flux(self) -> Expr:
        """The moving flux at u = 0."""
        return sympy.S.Zero

    @property
    @abstractmethod
    def wave_speeds(self) -> tuple[Expr, ...]:
        """Formulas whose largest size is that of the fastest wave at a state."""

    @property
    def core(self) -> ScalarCore | None:
        """The scalar law whose proven bounds serve this one, if there is such a law."""
        return None

    @property
    def driver(self) -> Driver | None:
        """The scalar law that gives exact fluxes at ends and at jumps in x, if there is one."""
        return None

    @property
    def terrain(self) -> dict[str, Expr]:
        """The formulas in x alone that it holds beside its fluxes and sources, by their role."""
        return {}

    def split_flux(self, total: Expr, left: Sequence[Expr], right: Sequence[Expr]) -> list[Expr]:
        """Return each component's flux between two states, given that of the `driver`."""
        return [total]

    @abstractmethod
    def riemann_flux(
        self, left: Sequence[Expr], right: Sequence[Expr], critical: Sequence[Expr]
    ) -> list[Expr]:
        """Return the flux between two states: exact at least where all waves go one way.

        `critical` holds the states at which the driver's flux may have an extremum.
        """

    @abstractmethod
    def fastest(self, region: Region) -> Speed:
        """Bound the wave speeds on a region."""

    @property
    def bounded_components(self) -> tuple[bool, ...]:
        """Whether the range of each component enters the bounds on a region."""
        core = self.core
        return tuple(core is None or i == core.component for i in range(len(self.fluxes)))

    def shape(self, region: Region) -> Shape:
        """Sample how the flux bends and turns. The default is the answer that asks for caution."""
        return Shape(0, 1, 0)

    def sampled_ranges(self, region: Region) -> dict[str, Extent]:
        """Sample the quantities of the no-flow bounds, if there is a `no_flow_speed`."""
        return {}

    def size_of_states(self, states: Extent) -> Extent:
        """Return what the sampled range of f′ must be multiplied by, to give that of u·f′."""
        return states

    def likely_states(self, region: Region) -> Region:
        """Extend a region to the states that the law itself is likely to create."""
        return region

    @property
    def spectrum(self) -> Spectrum | None:
        """The eigenvalues of the Jacobian, if the schemes must work from those alone."""
        return None

    @property
    def has_bed(self) -> bool:
        """Whether the law has terms of shallow water that are not in conservation form."""
        return False

    @property
    def products(self) -> tuple[Product, ...]:
        """The terms that are not in conservation form."""
        return ()

    @property
    def all_sources(self) -> tuple[Expr, ...]:
        """The `sources`, with those that belong to a built-in model."""
        return self.sources

    def guarded(self, formula: Expr) -> Expr:
        """Return a formula that stays finite at admissible states at which it is 0/0."""
        return formula

    def with_values(self, values: tuple[Any, ...]) -> Self:
        """Put the parameters' values into every formula."""
        return _with_values(self, values)


@lru_cache(maxsize=256)
def _with_values(law: Any, values: tuple[Any, ...]) -> Any:
    def bound(item: Any) -> Any:
        if isinstance(item, tuple):
            return tuple(map(bound, item))
        return with_values(item, values) if isinstance(item, sympy.Basic) else item

    return replace(law, **{field.name: bound(getattr(law, field.name)) for field in fields(law)})


@lru_cache(maxsize=1024)
def with_values(expression: Expr, values: tuple[Any, ...]) -> Expr:
    """Put the parameters' values into an expression: tables, or numbers as exact fractions."""
    exact = (rational(value) if isinstance(value, float) else value for value in values)
    return substitute(expression, {parameter(i): value for i, value in enumerate(exact)})
