"""A law in the variables in which it is tested, with its products as fluxes where they are such.

Those variables are the components, unless what is stored depends on x or has no closed inverse.
Then they are the unknowns, in which a constant state is the same in every medium.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.balance.media import without_media
from weakasym.equations.balance.quasilinear import QuasilinearLaw
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.model import Model
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.terms.sorted import Diffusion, Terms
from weakasym.errors import InputError
from weakasym.formulas.algebra.primitives import potential
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.symbols import U, X

_GAUSS_POINTS = 16


def from_stored(model: Model | PlaneModel, states: Array) -> Array:
    """Return the tested variables, given the stored quantities as [..., component, cell]."""
    return model.unknowns(states) if model.law.carries_states else states


def from_unknowns(model: Model | PlaneModel, unknowns: Array) -> Array:
    """Return the tested variables, given an output's unknowns as [..., component, cell]."""
    values = unknowns if model.law.carries_states else model.stored(unknowns)
    if not np.isfinite(values).all():
        raise InputError("The storage is undefined at some states of the output; check its units.")
    return values


@dataclass(frozen=True)
class _InUnknowns(QuasilinearLaw):
    """The waves of a `balance` law, which may run dry wherever that law may."""

    balance: Any = None

    def guarded(self, formula: Expr) -> Expr:
        return self.balance.guarded_in_unknowns(formula)


def tested_system(law: Any) -> SystemLaw:
    """Return a system's waves, admissible states and entropy in the tested variables."""
    if not law.carries_states:
        return law
    local = law.local
    return _InUnknowns(
        local.fluxes,
        positive=local.positive,
        names=local.names,
        entropy=law.entropy,
        values=law.values,
        terms=local.terms,
        balance=law,
    )


def typed_terms(law: Any) -> Terms:
    """Return a law's terms in the tested variables, with a source for each equation."""
    if law.carries_states:
        terms = law.terms.each(without_media)
    else:
        diffusion = (Diffusion(i, d, law.state[i]) for i, d in enumerate(law.diffusion) if d != 0)
        terms = Terms(law.state, law.fluxes, law.products, tuple(diffusion), law.sources)
    return terms._replace(sources=terms.sources or (sympy.S.Zero,) * len(law.state))


def transport_formulas(law: Law) -> list[Expr]:
    """List the formulas that must be continuous in x where the inequality is tested."""
    terms = typed_terms(law)
    products = (formula for product in terms.products for formula in product[1:])
    return [*terms.storage, *terms.fluxes, *products, *(term.potential for term in terms.diffusion)]


@lru_cache(maxsize=32)
def divergence_form(law: Law, typical: float = 0.0) -> Terms:
    """Write Σ B·W_x as P(u, x)_x and a source, in each equation that has such a P.

    One unknown always has. Without a closed form, it is an integral from the `typical` state.
    """
    terms, state = typed_terms(law), law.state
    fluxes, sources, kept = list(terms.fluxes), list(terms.sources), []
    for row in range(len(state)):
        own = [product for product in terms.products if product.component == row]
        gradient = [sympy.Add(*(b * derivative(w, u) for _, b, w in own)) for u in state]
        flux = potential(gradient, state) if any(gradient) else sympy.S.Zero
        if flux is None and len(state) == 1:
            flux = _by_quadrature(gradient[0], rational(typical))
        if flux is None:
            kept += own
            continue
        fluxes[row] += flux
        sources[row] += derivative(flux, X) - sympy.Add(*(b * derivative(w, X) for _, b, w in own))
    return terms._replace(fluxes=tuple(fluxes), products=tuple(kept), sources=tuple(sources))


def _by_quadrature(slope: Expr, start: Expr) -> Expr:
    total = sympy.S.Zero
    for node, weight in zip(*np.polynomial.legendre.leggauss(_GAUSS_POINTS), strict=True):
        state = start + rational((1 + node) / 2) * (U - start)
        total += rational(weight / 2) * substitute(slope, {U: state})
    return (U - start) * total
