"""Find the function of which some terms are the derivative, as u²/2 is for u·u_x.

Only simple rules are tried, since SymPy's integration can take minutes.
"""

from collections.abc import Sequence

import sympy

from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.calculus import derivative, linear_root, parts_of, tree_size
from weakasym.formulas.nodes import Expr, Magnitude, Where, power, substitute
from weakasym.formulas.tabulated.tables import Lookup

_LARGEST_EXPANDED = 200
_OF_FUNCTIONS = {sympy.exp: sympy.exp, sympy.cos: sympy.sin, sympy.sin: lambda a: -sympy.cos(a)}


def potential(gradient: Sequence[Expr], unknowns: Sequence[sympy.Symbol]) -> Expr | None:
    """Return a function with this gradient, if there is one and it is found."""
    total = sympy.S.Zero
    for index, (slope, u) in enumerate(zip(gradient, unknowns, strict=True)):
        rest = slope if total == 0 else simplified(slope - derivative(total, u))
        part = None if rest.has(*unknowns[:index]) else primitive(rest, u)
        if part is None:
            return None
        total += part
    return total


def primitive(formula: Expr, u: sympy.Symbol) -> Expr | None:
    """Return a function of u whose derivative is the formula, or None if none is found."""
    found = _term_by_term(formula, u)
    if found is None and tree_size(formula) <= _LARGEST_EXPANDED:
        found = _term_by_term(sympy.expand(formula, deep=False), u)
    return found


def _term_by_term(formula: Expr, u: sympy.Symbol) -> Expr | None:
    factor, rest = formula.as_independent(u, as_Add=False)
    if rest.is_Add:
        terms = [_term_by_term(term, u) for term in rest.args]
        return None if None in terms else factor * sympy.Add(*terms)
    found = _of_one_term(sympy.powsimp(rest, combine="exp"), u)
    return None if found is None else factor * found


def _of_one_term(term: Expr, u: sympy.Symbol) -> Expr | None:
    if not term.has(u):
        return term * u
    base, exponent = term.args if term.is_Pow else (term, sympy.S.One)
    if not exponent.has(u) and linear_root(base, u) is not None:
        outer = sympy.log(base) if exponent == -1 else power(base, exponent + 1) / (exponent + 1)
        return outer / derivative(base, u)
    if not term.args or linear_root(term.args[-1], u) is None:
        return _by_substitution(term, u)
    inner, slope = term.args[-1], derivative(term.args[-1], u)
    if term.func in _OF_FUNCTIONS:
        return _OF_FUNCTIONS[term.func](inner) / slope
    if isinstance(term, Magnitude):
        return inner * term / (2 * slope)
    if isinstance(term, Lookup) and term.args[1] > 0:
        return Lookup(term.args[0], term.args[1] - 1, inner) / slope
    return _by_substitution(term, u)


def _by_substitution(term: Expr, u: sympy.Symbol) -> Expr | None:
    """Recognise f(a)·a′, where a is a part of the term."""
    if tree_size(term) > _LARGEST_EXPANDED or term.has(Where):
        return None
    inner = sympy.Dummy(real=True)
    for part in parts_of(term):
        if part not in (u, term) and part.has(u) and (slope := derivative(part, u)) != 0:
            outer = substitute(term, {part: inner}) / substitute(slope, {part: inner})
            if not outer.has(u) and (found := _term_by_term(outer, inner)) is not None:
                return substitute(found, {inner: part})
    return None
