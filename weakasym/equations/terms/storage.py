"""A storage G(u, x) under the time derivative, as a porosity or an isotherm gives.

The state of such a law is w = G(u, x), so that mass is exact. Its other terms are written in w, and
then every scheme, end and bound serves it as it serves any law.
"""

from dataclasses import replace

from weakasym.equations.laws.base import Law
from weakasym.errors import InputError
from weakasym.formulas.algebra.inversion import given_value, solved
from weakasym.formulas.calculus import derivative
from weakasym.formulas.holders import with_formulas
from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.symbols import X


def with_storage(law: Law, storage: tuple[Expr, ...]) -> Law:
    """Return the law with G(u, x)_t in place of u_t, in the stored quantities."""
    solutions = solved(storage, law.state)
    if solutions is None:
        raise InputError("The storage has no inverse in closed form.")
    if law.products or law.floors:
        raise InputError("A law with a storage can have no products and no floors.")
    if law.diffusion and (len(storage) > 1 or storage[0].has(X)):
        raise InputError("With diffusion, the storage must be a function of one unknown alone.")
    # D·u_x is D/G′ times w_x.
    terms = zip(law.diffusion, storage, law.state, strict=False)
    law = replace(law, diffusion=tuple(d / derivative(g, u) for d, g, u in terms))
    stored = {given_value(index): w for index, w in enumerate(law.state)}
    unknowns = {u: substitute(solutions[u], stored) for u in law.state}
    rewritten = with_formulas(law, lambda formula: substitute(formula, unknowns))
    return replace(rewritten, unknowns=tuple(unknowns.values()))
