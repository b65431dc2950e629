"""What acts on a steady profile within a cell, for each equation that is not conservative.

Along the profile on which the steady quantities are constant, an equation's terms in x add up to
ρ·dx, and its `rates` are the parts of ρ. At a steady state they vanish, or equal the `body` force,
at every point. So no quadrature of them can disturb that state.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy

from weakasym.equations.balance.media import media_in, without_media
from weakasym.equations.balance.quasilinear import transport_matrix
from weakasym.equations.terms.sorted import Terms
from weakasym.equations.waves.linear import dot, solution
from weakasym.equations.waves.spectrum import jacobian
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, substitute, variable
from weakasym.formulas.symbols import X, component
from weakasym.formulas.tabulated.tables import Lookup


class Forces(NamedTuple):
    """The terms of one equation, in the unknowns.

    Attributes
    ----------
    flux
        The part of F that may be balanced by other terms.
    rates
        Pairs of x or a rough `Medium`, and the part of ρ that goes with a change of it.
    slopes
        The slope of that flux, plus B·W′.
    path
        B·W′ alone.
    body, drag
        The sources that act at rest, and those that do not.
    """

    flux: Expr
    rates: tuple[tuple[Expr, Expr], ...]
    slopes: tuple[Expr, ...]
    path: tuple[Expr, ...]
    body: Expr
    drag: Expr


def split_source(terms: Terms, row: int) -> tuple[Expr, Expr]:
    """Return the body force and the drag. What holds no unknown, or a table in x, is neither."""
    state, body, drag = list(map(component, range(len(terms.fluxes)))), [], []
    for term in sympy.Add.make_args(terms.sources[row] if terms.sources else sympy.S.Zero):
        if len(state) > 1 and term.has(state[row]) and substitute(term, {state[row]: 0}) == 0:
            drag.append(term)
        elif term.has(*state) and not any(node.has(X) for node in term.atoms(Lookup)):
            body.append(term)
    return sympy.Add(*body), sympy.Add(*drag)


def unconserved_rows(terms: Terms, invariants: Sequence[Expr]) -> list[int]:
    """List the equations with a product, or with a body force that steady quantities balance."""
    with_products = {product.component for product in terms.products}
    return [
        row
        for row in range(len(terms.fluxes))
        if row in with_products or (invariants and split_source(terms, row)[0] != 0)
    ]


@lru_cache(maxsize=64)
def forces_of(terms: Terms, invariants: tuple[Expr, ...]) -> dict[int, Forces]:
    """Derive the forces of each of the `unconserved_rows`."""
    rows, state = unconserved_rows(terms, invariants), [*map(component, range(len(terms.fluxes)))]
    # What a momentum carries is 0 at rest. Left as a flux, it is conserved across a jump.
    fluxes = [
        substitute(flux, {u: 0}) if _is_momentum(u, invariants) else flux
        for flux, u in zip(terms.fluxes, state, strict=True)
    ]
    balanced = terms._replace(fluxes=tuple(fluxes))
    paths = transport_matrix(terms._replace(fluxes=(sympy.S.Zero,) * len(state)))
    return {
        row: Forces(
            fluxes[row],
            _rates(balanced, invariants, row),
            transport_matrix(balanced)[row],
            paths[row],
            *split_source(terms, row),
        )
        for row in rows
    }


def _is_momentum(u: Expr, invariants: Sequence[Expr]) -> bool:
    return len(invariants) > 1 and [s for s in invariants if s.has(u)] == [u]


def _rates(terms: Terms, invariants: Sequence[Expr], row: int) -> tuple[tuple[Expr, Expr], ...]:
    state = tuple(map(component, range(len(terms.fluxes))))
    formulas = (*terms.fluxes, *(f for product in terms.products for f in product[1:]), *invariants)
    rough = media_in(*(without_media(formula, keep_rough=True) for formula in formulas))
    symbols = {medium: variable(f"medium{index}") for index, medium in enumerate(rough)}

    def in_symbols(formula: Expr) -> Expr:
        return substitute(without_media(formula, keep_rough=True), symbols)

    terms, steady = terms.each(in_symbols), tuple(map(in_symbols, invariants or state))
    slopes, rates = transport_matrix(terms)[row], []
    for coordinate, z in ((X, X), *symbols.items()):
        drift = solution(jacobian(steady, state), [-derivative(s, z) for s in steady], simplified)
        products = (b * derivative(w, z) for index, b, w in terms.products if index == row)
        rate = simplified(
            sympy.Add(derivative(terms.fluxes[row], z), *products, dot(slopes, drift))
        )
        if rate != 0:
            rates.append((coordinate, substitute(rate, {s: m for m, s in symbols.items()})))
    return tuple(rates)
