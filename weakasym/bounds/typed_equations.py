"""Tell which bounds `Equations` have: those of a scalar flux, of a system, or only their speeds."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy

from weakasym.bounds.system_formulas import SystemFormulas, formulas_by, has_symbols, of_system
from weakasym.bounds.system_report import SystemBounds, bounds_on_ranges
from weakasym.bounds.writer import writer_of_equations
from weakasym.equations.system import System
from weakasym.equations.typed.form import Equations
from weakasym.equations.typed.open_reading import OpenLaw
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, variable
from weakasym.formulas.parsing.definitions import Scope
from weakasym.formulas.symbols import T, X, Y


class ScalarTerms(NamedTuple):
    """G, F and D of G_t + F_x = (D u_x)_x, in the user's names."""

    unknown: str
    storage: Expr
    flux: Expr
    diffusion: Expr
    has_source: bool = False


def scalar_terms(
    equations: Equations, law: OpenLaw, values: Mapping[str, float], diffusion: Any
) -> ScalarTerms | None:
    """Return the terms, if the law is stepped as one flux. `diffusion` is added to its own."""
    terms, scope = law.terms, Scope(values, law.definitions)
    if len(law.unknowns) > 1 or _is_general(equations, law, scope):
        return None
    (unknown,), (storage,), (flux,) = law.unknowns, terms.storage, terms.fluxes
    total = sympy.Add(*(d * derivative(v, variable(unknown)) for _, d, v in terms.diffusion))
    if diffusion is not None:
        total += scope.read_open(diffusion, "diffusion", [unknown])
    return ScalarTerms(unknown, storage, flux, total, any(terms.sources))


def laws_of_axes(law: OpenLaw) -> list[OpenLaw]:
    """Split a law on a plane. To each part, y is a symbol."""
    assert law.along_y is not None
    symbols = (*law.symbols, "y")
    return [law._replace(terms=own, symbols=symbols) for own in (law.terms, law.along_y)]


def plane_scalar_terms(
    equations: Equations, laws: list[OpenLaw], values: Mapping[str, float], diffusion: Any
) -> list[ScalarTerms] | None:
    """Return the terms along each axis, if both are those of a flux of the unknown alone."""
    found = [scalar_terms(equations, law, {**values, "y": 0}, diffusion) for law in laws]
    axes = [terms for terms in found if terms is not None]
    formulas = sympy.Tuple(*(f for own in axes for f in (own.storage, own.flux, own.diffusion)))
    return None if len(axes) < len(laws) or formulas.has(X, Y, T) else axes


def _is_general(equations: Equations, law: OpenLaw, scope: Scope) -> bool:
    """Tell whether a run would carry states between media, whatever the storage's inverse."""
    scope.declare_unknowns(law.unknowns)
    steady = [scope.read_open(given, "steady quantity", law.unknowns) for given in equations.steady]
    potentials = (term.potential for term in law.terms.diffusion)
    return bool(law.terms.products) or sympy.Tuple(*law.terms.storage, *potentials, *steady).has(X)


def of_general_law(
    equations: Equations, law: OpenLaw, ranges: Any, values: Mapping[str, float], definitions: Any
) -> SystemFormulas | SystemBounds:
    """Report on the waves. A law in x gets formulas, since it comes with no domain."""
    terms = law.terms
    stores_unknowns = terms.storage == tuple(map(variable, law.unknowns))
    if stores_unknowns and not _is_general(equations, law, Scope(values, law.definitions)):
        fluxes = dict(zip(law.unknowns, terms.fluxes, strict=True))
        system = System(
            fluxes,
            positive=equations.positive,
            reflect=equations.reflect,
            entropy=equations.entropy,
        )
        return of_system(system, ranges, values, law.definitions)
    factors = (formula for product in terms.products for formula in product[1:])
    varies = sympy.Tuple(*terms.storage, *terms.fluxes, *factors, *terms.sources).has(X)
    if ranges is None or has_symbols(ranges) or law.symbols or varies or len(law.unknowns) == 1:
        return formulas_by(writer_of_equations(equations, law, values), values)
    return bounds_on_ranges(equations, ranges, parameters=values, definitions=definitions)
