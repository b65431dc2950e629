"""Rewrite sums as products of powers. SymPy's `factor` cannot, where exponents are symbols."""

from collections import defaultdict
from typing import TypeAlias

import sympy

from weakasym.formulas.nodes import Expr
from weakasym.ranges.extent import Undecided

# A coefficient, and the exponent of each base that varies.
Term: TypeAlias = tuple[Expr, dict[Expr, Expr]]
_MOST_TERMS, _HIGHEST_POWER = 120, 8


def product_of(powers: dict[Expr, Expr]) -> Expr:
    """Multiply the powers."""
    return sympy.Mul(*(base**exponent for base, exponent in powers.items()))


def powers_in(product: Expr, *variables: Expr) -> Term:
    """Take a product apart, and add up the exponents of each base."""
    coefficient = sympy.S.One
    powers: dict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
    for factor in sympy.Mul.make_args(product):
        if not factor.has(*variables):
            coefficient *= factor
            continue
        base, exponent = factor.as_base_exp()
        for part in sympy.Mul.make_args(base) if _splits(base) else [base]:
            inner, times = part.as_base_exp() if part.is_positive else (part, 1)
            if part.has(*variables) or exponent.has(*variables):
                powers[inner] += times * exponent
            else:
                coefficient *= part**exponent
    for base, exponent in list(powers.items()):
        # u·(−u)^p is one power, whose exponent says how it behaves at 0.
        if exponent.is_Integer and not powers.get(-base, sympy.S.Zero).is_Integer:
            coefficient *= sympy.S.NegativeOne**exponent
            powers[-base] += powers.pop(base)
    exponents = {b: e if e.has(*variables) else sympy.expand_mul(e) for b, e in powers.items()}
    return coefficient, {base: exponent for base, exponent in exponents.items() if exponent != 0}


def _splits(base: Expr) -> bool:
    """Tell whether (a·b)^e = a^e·b^e, given that a·b is positive."""
    return bool(base.is_Mul) and sum(not part.is_positive for part in base.args) <= 1


def terms_of(formula: Expr, *variables: Expr, fully: bool = False) -> list[Term]:
    """Multiply out the sums that vary; their whole powers too, if `fully`."""
    collected: dict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
    for product in _multiplied_out(formula, variables, fully):
        coefficient, powers = powers_in(product, *variables)
        collected[product_of(powers)] += coefficient
    terms = []
    for part, total in collected.items():
        factor, powers = powers_in(part, *variables)
        if total.is_Add and sympy.count_ops(total) < _MOST_TERMS:
            total = sympy.factor_terms(sympy.expand_mul(total))
        if total != 0:
            terms.append((total * factor, powers))
    return terms


def _multiplied_out(node: Expr, variables: tuple[Expr, ...], fully: bool) -> list[Expr]:
    if not node.has(*variables):
        return [node]
    if node.is_Add:
        return [term for part in node.args for term in _multiplied_out(part, variables, fully)]
    factors = node.args if node.is_Mul else ()
    if fully and node.is_Pow and node.base.is_Add and node.exp.is_Integer and node.exp > 0:
        if node.exp > _HIGHEST_POWER:
            raise Undecided
        factors = (node.base,) * int(node.exp)
    products = [sympy.S.One if factors else node]
    for factor in factors:
        terms = _multiplied_out(factor, variables, fully)
        if len(products) * len(terms) > _MOST_TERMS:
            raise Undecided
        products = [a * b for a in products for b in terms]
    return products


def common_powers(terms: list[Term]) -> dict[Expr, Expr]:
    """Return the least power of each base among the terms, where that can be told."""
    common = {}
    for base in dict.fromkeys(base for _, powers in terms for base in powers):
        exponents = [powers.get(base, sympy.S.Zero) for _, powers in terms]
        for least in exponents:
            gaps = [exponent - least for exponent in exponents]
            if all(gap == 0 if base == sympy.E else gap.is_nonnegative for gap in gaps):
                common[base] = least
                break
    return common


def gathered(formula: Expr, *variables: Expr) -> Expr:
    """Write a formula as a product of powers and of one sum that is multiplied out."""
    terms = terms_of(formula, *variables)
    common = common_powers(terms)
    rest = sympy.Add(
        *(c * product_of({b: p.get(b, 0) - common.get(b, 0) for b in p | common}) for c, p in terms)
    )
    terms = terms_of(rest, *variables, fully=True)
    rest = sympy.Add(*(coefficient * product_of(powers) for coefficient, powers in terms))
    coefficient, powers = powers_in(product_of(common) * rest, *variables)
    return coefficient * product_of(powers)
