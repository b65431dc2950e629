"""Exact ranges of piecewise rational functions of u, from their critical points."""

from functools import cmp_to_key, lru_cache
from itertools import pairwise
from typing import NamedTuple

import sympy
from sympy.polys.polyerrors import BasePolynomialError

from weakasym.formulas.calculus import BRANCHING, branches, derivative, parts_of
from weakasym.formulas.nodes import Expr, is_defined, substitute
from weakasym.formulas.rewriting.factoring import expanded_terms, factored
from weakasym.formulas.symbols import U
from weakasym.formulas.tabulated.tables import Lookup
from weakasym.ranges.extent import (
    Extent,
    Undecided,
    largest,
    not_lipschitz,
    numeric,
    sign,
    smallest,
)
from weakasym.tolerances import FORMULA_ROUND_OFF

# Beyond these, algebra is slower than enclosing.
_DEGREE = 12
_SYMBOLS, _SYMBOLIC_DEGREE, _SYMBOLIC_OPERATIONS, _SYMBOLIC_TERMS = 4, 5, 40, 60
_PIECES = 40
# What is raised where algebra cannot settle a question.
NO_ALGEBRA = (Undecided, BasePolynomialError)


class Piece(NamedTuple):
    """An interval on which a function is one formula, with no branch."""

    low: Expr
    high: Expr
    formula: Expr


def _degrees(node: Expr) -> tuple[int, int]:
    """Bound the degrees of numerator and denominator, or raise if `node` is not rational in u."""
    if node == U or not node.has(U):
        return int(node == U), 0
    if node.is_Pow and node.exp.is_Integer:
        top, bottom = (abs(int(node.exp)) * degree for degree in _degrees(node.base))
        return (top, bottom) if node.exp > 0 else (bottom, top)
    if not (node.is_Add or node.is_Mul):
        raise Undecided
    tops, bottoms = zip(*map(_degrees, node.args), strict=True)
    if node.is_Mul:
        return sum(tops), sum(bottoms)
    return max(t - b for t, b in zip(tops, bottoms, strict=True)) + sum(bottoms), sum(bottoms)


def check_tractable(formula: Expr) -> None:
    """Raise `Undecided` unless exact algebra on `formula` is quick."""
    symbols = len(formula.free_symbols - {U})
    top, bottom = _degrees(formula)
    if max(top, bottom) > (_SYMBOLIC_DEGREE if symbols else _DEGREE):
        raise Undecided
    if symbols > _SYMBOLS or (symbols and sympy.count_ops(formula) > _SYMBOLIC_OPERATIONS):
        raise Undecided
    if any(p.exp.is_Rational and abs(p.exp) > _DEGREE for p in formula.atoms(sympy.Pow)):
        raise Undecided
    # With coefficients such as √2 or symbols, roots are found only by factoring.
    irrational = any(part.is_number and not part.is_Rational for part in parts_of(formula))
    if irrational and bottom > 1:
        raise Undecided
    if symbols and expanded_terms(formula) > _SYMBOLIC_TERMS:
        raise Undecided


@lru_cache(maxsize=1024)
def lowest_terms(formula: Expr) -> tuple[sympy.Poly, sympy.Poly]:
    """Return the numerator and denominator of a rational function."""
    top, bottom = (sympy.Poly(part, U) for part in formula.as_numer_denom())
    return top.cancel(bottom, include=True)


@lru_cache(maxsize=1024)
def _real_roots(polynomial: sympy.Poly) -> tuple[Expr, ...]:
    if polynomial.degree() < 1:
        return ()
    if polynomial.domain.is_QQ or polynomial.domain.is_ZZ:
        return tuple(dict.fromkeys(polynomial.real_roots()))
    roots: list[Expr] = []
    for factor, _ in polynomial.factor_list()[1]:
        if not factor.LC().is_nonzero:
            raise Undecided
        if factor.degree() == 1:
            roots.append(-factor.nth(0) / factor.nth(1))
        elif factor.degree() > 2:
            raise Undecided
        elif sign(factor.discriminant()) >= 0:
            a, b, _ = factor.all_coeffs()
            root = sympy.sqrt(factored(factor.discriminant()))
            roots += [(-b + root) / (2 * a), (-b - root) / (2 * a)]
    return tuple(roots)


def _order(a: Expr, b: Expr) -> int:
    return sign(a - b)


def _within(point: Expr, low: Expr, high: Expr) -> bool:
    """Tell whether a point lies strictly between low and high."""
    is_in_doubt = False
    for gap in (point - low, high - point):
        try:
            if sign(gap) <= 0:
                return False
        except Undecided:
            is_in_doubt = True
    if is_in_doubt:
        raise Undecided
    return True


def value_at(formula: Expr, point: Expr) -> Expr:
    """Evaluate a rational function exactly, in a compact form."""
    top, bottom = lowest_terms(formula)
    if isinstance(point, sympy.CRootOf) and (top.domain.is_QQ or top.domain.is_ZZ):
        minimal = sympy.Poly(point.poly.all_coeffs(), U, domain="QQ")
        return (top * bottom.to_field().invert(minimal)).rem(minimal).as_expr(point)
    value = top.as_expr(point) / bottom.as_expr(point)
    if value.free_symbols:
        return factored(value)
    return value if value.has(sympy.CRootOf) else sympy.expand(sympy.radsimp(value))


def split(formula: Expr, low: Expr, high: Expr) -> list[Piece]:
    """Cut [low, high] where a branch switches, and resolve the branches on each part."""
    inner = (n for n in parts_of(formula) if isinstance(n, BRANCHING))
    node = next(inner, None)
    if node is None:
        return [Piece(low, high, formula)]
    test, above, otherwise = branches(node)
    check_tractable(test)
    cuts = {r for part in lowest_terms(test) for r in _real_roots(part) if _within(r, low, high)}
    points = [low, *sorted(cuts, key=cmp_to_key(_order)), high]
    pieces = []
    for a, b in pairwise(points):
        holds = sign(substitute(test, {U: (a + b) / 2})) > 0
        pieces += split(substitute(formula, {node: above if holds else otherwise}), a, b)
        if len(pieces) > _PIECES:
            raise Undecided
    return pieces


def pole_of(piece: Piece) -> Expr | None:
    """Return a pole of a rational piece that lies in it or at an end, if there is one."""
    low, high, formula = piece
    bottom = lowest_terms(formula)[1]
    if bottom.free_symbols - {U} and _never_zero(bottom.as_expr(), low, high):
        return None
    for pole in _real_roots(bottom):
        if _within(pole, low, high) or sign(pole - low) == 0 or sign(high - pole) == 0:
            return pole
    return None


def check_lipschitz(pieces: list[Piece]) -> None:
    """Refuse a piecewise rational flux that has a pole or a jump."""
    for piece in pieces:
        pole = pole_of(piece)
        if pole is not None:
            raise not_lipschitz(_shown(pole), "has a pole")
    for before, after in pairwise(pieces):
        left, right = value_at(before.formula, after.low), value_at(after.formula, after.low)
        if sign(right - left) != 0 and not _is_round_off(right - left, pieces):
            raise not_lipschitz(_shown(after.low), f"jumps by {_shown(right - left)}")


def _is_round_off(gap: Expr, pieces: list[Piece]) -> bool:
    """Tell whether branches miss each other only since a cut was worked out in floats."""
    values = [value_at(formula, (low + high) / 2) for low, high, formula in pieces]
    if any(value.free_symbols for value in (gap, *values)):
        return False
    return bool(
        abs(numeric(gap)) <= FORMULA_ROUND_OFF * max(abs(numeric(value)) for value in values)
    )


def _shown(point: Expr) -> object:
    return point if point.free_symbols else f"{float(numeric(point)):.6g}"


def _inside(formula: Expr, low: Expr, high: Expr) -> Expr:
    """Evaluate `formula` at an arbitrary point strictly between low and high."""
    s = sympy.Dummy(positive=True)
    return substitute(formula, {U: (low + high * s) / (1 + s)})


def _is_monotone(slope: Expr, low: Expr, high: Expr) -> bool:
    try:
        sign(_inside(slope, low, high))
    except Undecided:
        return False
    return True


def _never_zero(formula: Expr, low: Expr, high: Expr) -> bool:
    """Tell whether SymPy can see that `formula` has no zero in [low, high]."""
    values = [_inside(formula, low, high), *(substitute(formula, {U: end}) for end in (low, high))]
    return all(factored(value).is_nonzero for value in values)


def rational_extent(piece: Piece) -> Extent:
    """Return the range of a rational function on an interval free of poles."""
    low, high, formula = piece
    top, bottom = lowest_terms(formula)
    slope = top.diff() * bottom - top * bottom.diff()
    values = [value_at(formula, low), value_at(formula, high)]
    symbolic = (formula.free_symbols | low.free_symbols | high.free_symbols) - {U}
    if not (symbolic and _is_monotone(slope.as_expr(), low, high)):
        for point in _real_roots(slope):
            try:
                values += [value_at(formula, point)] if _within(point, low, high) else []
            except Undecided:
                nearest = smallest(largest(point, low), high)
                values.append(top.as_expr(nearest) / bottom.as_expr(nearest))
    return Extent(smallest(*values), largest(*values))


def monotone_extent(formula: Expr, low: Expr, high: Expr) -> Extent:
    """Return the range of a continuous formula, if SymPy can see that it is monotone."""
    ends = [substitute(formula, {U: end}) for end in (low, high)]
    reciprocals = [p.base for p in formula.atoms(sympy.Pow) if p.has(U) and not p.exp.is_positive]
    singular = any(not _never_zero(base, low, high) for base in reciprocals)
    if (
        singular
        or formula.has(*BRANCHING, sympy.tan, sympy.floor, Lookup)
        or not all(map(is_defined, ends))
    ):
        raise Undecided
    rising = sign(_inside(derivative(formula, U), low, high)) >= 0
    return Extent(*(ends if rising else ends[::-1]))
