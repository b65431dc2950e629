"""What schemes, ends and verifiers may ask of a law."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import Any, NamedTuple, Self, TypeVar

import sympy

from weakasym.arrays import Array
from weakasym.equations.grid import Grid
from weakasym.equations.region import Region
from weakasym.equations.terms.sources import SourceRates, is_drag, source_rates
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.holders import with_formulas
from weakasym.formulas.nodes import Expr, Upper, rational, substitute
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


class Density(NamedTuple):
    """A positive `component` that the fluxes divide by, and its `flux`, which is linear.

    Their quotient is a velocity, which must stay bounded as both vanish.
    """

    component: sympy.Symbol
    flux: Expr


class Product(NamedTuple):
    """A term `factor`·`level`_x on the left of one `component`'s law; `level` is a formula in x."""

    component: int
    factor: Expr
    level: Expr


class Shore(NamedTuple):
    """The component that is a `depth` over a `bed`, and so may run dry where that rises."""

    depth: int
    bed: Expr


class Speed(NamedTuple):
    """A bound on the size of the wave speeds. Its `basis` is "sampled" if it is not rigorous."""

    value: float
    basis: str


@dataclass(frozen=True)
class Law(ABC):
    """u_t + F(u)_x + Σ B(u)·W_x = (D u_x)_x + s, with an entry of each tuple for each component.

    The formulas are in fixed symbols. Parameters and tables are symbols too until `with_values`,
    so one law, and one kernel, serves all their values.

    Attributes
    ----------
    fluxes, sources, diffusion
        F, s and D. The last two are empty if the law has no such term.
    products
        The terms B·W_x, which are not in conservation form.
    steady
        Each component plus a formula in x, such that states at rest have these constant. If it is
        empty they are the components.
    floors
        For each component, the state below which a sink takes nothing, or None.
    positive
        The quantities that no admissible state has below 0.
    storage, unknowns
        If the components are not the unknowns: G, in the unknowns, which have the same symbols;
        and its inverse.
    terrain
        Pairs of a role and a formula in x that a built-in model was given, such as its bed.
    """

    fluxes: tuple[Expr, ...]
    sources: tuple[Expr, ...] = ()
    diffusion: tuple[Expr, ...] = ()
    floors: tuple[Expr | None, ...] = ()
    products: tuple[Product, ...] = ()
    steady: tuple[Expr, ...] = ()
    positive: tuple[Expr, ...] = ()
    storage: tuple[Expr, ...] = ()
    unknowns: tuple[Expr, ...] = ()
    terrain: tuple[tuple[str, Expr], ...] = ()

    @cached_property
    def state(self) -> tuple[sympy.Symbol, ...]:
        """The symbols of the components."""
        return tuple(map(component, range(len(self.fluxes))))

    @property
    def has_components(self) -> bool:
        """Whether results have an axis for the components."""
        return True

    @property
    def carries_states(self) -> bool:
        """Whether its schemes and ends carry each cell's unknowns to the medium of a face."""
        return False

    @cached_property
    def media(self) -> tuple[Expr, ...]:
        """The formulas in x that a grid holds as cell means, each marked as a `Medium`."""
        return ()

    def on(self, grid: Grid) -> Self:
        """Return the law with its `media` as a grid holds them. It has its parameters' values."""
        return self

    @cached_property
    def flux_context(self) -> frozenset[sympy.Symbol]:
        """Those of x, t and conv on which the flux depends."""
        return frozenset(s for s in (X, T, CONV) if any(flux.has(s) for flux in self.fluxes))

    def floor(self, index: int) -> Expr | None:
        """Return the floor of one component, if it has one."""
        return self.floors[index] if self.floors else None

    def floor_at(self, index: int, x: Array) -> Array:
        """Evaluate that floor, which is −∞ if there is none. With a storage it may vary."""
        floor = self.floor(index)
        return evaluate(-sympy.oo if floor is None else floor, {X: x})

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

    def layer_flux(
        self, left: Sequence[Expr], right: Sequence[Expr], places: Sequence[Expr]
    ) -> list[Expr]:
        """Return the flux between states in the media at two `places`, if there is no `driver`."""
        raise NotImplementedError

    def layers(self, grid: Grid, region: Region) -> dict[int, tuple[float, ...]]:
        """Return the faces that need the `layer_flux`, each with its two places."""
        return {}

    def tamed(self, u: Array, x: Array, t: float) -> Array:
        """Return states near those that an ODE solver tries, at which the rates are of use."""
        return u

    @cached_property
    def has_forcing(self) -> bool:
        """Whether some term besides friction acts, however slow the waves are."""
        forced = (s != 0 for index, s in enumerate(self.sources) if index not in self.friction)
        return bool(self.diffusion) or any(forced)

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

    def undefined_beyond(self, region: Region) -> tuple[bool, bool]:
        """Tell whether the law fails just below, and just above, the first component's range."""
        return False, False

    def likely_states(self, region: Region) -> Region:
        """Extend a region to the states that the law itself is likely to create."""
        return region

    @property
    def densities(self) -> tuple[Density, ...]:
        """The components that may vanish although the fluxes divide by them."""
        return ()

    @cached_property
    def offsets(self) -> tuple[Expr, ...]:
        """What each steady quantity adds to its component."""
        pairs = zip(self.steady or self.state, self.state, strict=True)
        return tuple(quantity - u for quantity, u in pairs)

    @cached_property
    def levels(self) -> tuple[Expr, ...]:
        """The formulas in x whose means over the cells enter the products and `steady`."""
        formulas = (*(product.level for product in self.products), *self.offsets)
        return tuple(dict.fromkeys(formula for formula in formulas if formula.has(X)))

    @cached_property
    def shore(self) -> Shore | None:
        """The density whose steady quantity holds the level of the products, if there is one."""
        levels = {product.level for product in self.products}
        for density, _ in self.densities:
            index = self.state.index(density)
            if levels == {self.offsets[index]}:
                return Shore(index, self.offsets[index])
        return None

    @cached_property
    def friction(self) -> tuple[int, ...]:
        """The momenta whose source is a drag that grows stiff as their fluid grows thin."""
        momenta = (flux for _, flux in self.densities if flux in self.state and self.sources)
        drags = ((m, self.sources[self.state.index(m)]) for m in momenta)
        return tuple(
            self.state.index(m)
            for m, source in drags
            if is_drag(source, m) and (self.shore or derivative(source, m).has(m))
        )

    @cached_property
    def source_rates(self) -> SourceRates:
        """How fast the sources act."""
        return source_rates(self.sources, self.state)

    @property
    def is_radial(self) -> bool:
        """Whether the sources are those of a flow toward an axis or a centre."""
        return False

    @cached_property
    def largest_diffusivity(self) -> Expr:
        """The largest D of any component, or 0."""
        return reduce(Upper, self.diffusion or (sympy.S.Zero,))

    def guarded(self, formula: Expr) -> Expr:
        """Return a formula that stays finite at admissible states at which it is 0/0."""
        return formula

    def at(self, formula: Expr, state: Sequence[Expr]) -> Expr:
        """Write a formula at a state."""
        return substitute(self.guarded(formula), dict(zip(self.state, state, strict=True)))

    def with_values(self, values: tuple[Any, ...]) -> Self:
        """Put the parameters' values into every formula."""
        return _with_values(self, values)


KindOfLaw = TypeVar("KindOfLaw", bound=Law, covariant=True)


@lru_cache(maxsize=256)
def _with_values(law: Any, values: tuple[Any, ...]) -> Any:
    return with_formulas(law, lambda formula: with_values(formula, values))


@lru_cache(maxsize=1024)
def with_values(expression: Expr, values: tuple[Any, ...]) -> Expr:
    """Put the parameters' values into an expression: tables, or numbers as exact fractions."""
    exact = (rational(value) if isinstance(value, float) else value for value in values)
    return substitute(expression, {parameter(i): value for i, value in enumerate(exact)})
