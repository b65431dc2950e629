"""A balance law in the fixed symbols that schemes and kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy

from weakasym.equations.speed import flux_at_zero, no_flow_speed
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.symbols import CONV, T, U, X, component, parameter


@dataclass(frozen=True)
class Law:
    """u_t + H(u)_x = s, with one entry of `fluxes` for each component.

    Parameters are symbols, so one law, and one kernel, serves all their values.

    Attributes
    ----------
    fluxes, sources
        H and s; `sources` is empty if there is none.
    shared_speed
        φ, if the law is a system with fluxes u·φ.
    """

    fluxes: tuple[Expr, ...]
    sources: tuple[Expr, ...] = ()
    shared_speed: Expr | None = None

    @cached_property
    def state(self) -> tuple[sympy.Symbol, ...]:
        """The symbols of the components."""
        return tuple(map(component, range(len(self.fluxes))))

    @property
    def is_system(self) -> bool:
        """Whether results have an axis for the components."""
        return self.shared_speed is not None

    @cached_property
    def flux_context(self) -> frozenset[sympy.Symbol]:
        """Those of x, t and conv on which the flux depends."""
        return frozenset(s for s in (X, T, CONV) if any(flux.has(s) for flux in self.fluxes))

    @property
    def is_plain(self) -> bool:
        """Whether the law is u_t + H(u)_x = 0 for a scalar u."""
        return not (self.is_system or self.flux_context or self.sources)

    @property
    def speed(self) -> Expr:
        """The no-flow speed."""
        return no_flow_speed(self.fluxes[0]) if self.shared_speed is None else self.shared_speed

    @property
    def rest_flux(self) -> Expr:
        """H(0), if it varies in space. Otherwise it changes no solution, and is dropped."""
        value = sympy.S.Zero if self.is_system else flux_at_zero(self.fluxes[0])
        return value if value.has(X, CONV) else sympy.S.Zero

    @cached_property
    def wave_speed(self) -> Expr:
        """H′, or for a system the one eigenvalue that differs from φ."""
        if self.shared_speed is None:
            return derivative(self.fluxes[0], U)
        return self.speed + sympy.Add(*(u * derivative(self.speed, u) for u in self.state))

    @property
    def transported(self) -> Expr:
        """The flux of a scalar law, less any constant H(0): what a closed end stops."""
        return self.fluxes[0] - flux_at_zero(self.fluxes[0]) + self.rest_flux


def with_values(expression: Expr, values: Sequence[float]) -> Expr:
    """Put the parameters' values into an expression, as exact fractions."""
    return substitute(expression, {parameter(i): rational(v) for i, v in enumerate(values)})


@lru_cache(maxsize=256)
def law_with_values(law: Law, values: tuple[float, ...]) -> Law:
    """Put the parameters' values into a law."""
    return replace(
        law,
        fluxes=tuple(with_values(flux, values) for flux in law.fluxes),
        sources=tuple(with_values(source, values) for source in law.sources),
        shared_speed=with_values(law.speed, values) if law.is_system else None,
    )
