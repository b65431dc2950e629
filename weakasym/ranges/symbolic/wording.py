"""Short ways to write a formula."""

from functools import lru_cache

import sympy

from weakasym.formulas.nodes import Expr
from weakasym.formulas.rewriting.factoring import expanded_terms

_MOST_TERMS, _MOST_OPERATIONS = 40, 60


def replaced(formula: Expr, values: dict[Expr, Expr]) -> Expr:
    """Substitute, without the slow attempt that SymPy makes to order the arguments of a Max."""
    if formula in values or not formula.args:
        return values.get(formula, formula)
    parts = tuple(replaced(part, values) for part in formula.args)
    if parts == formula.args:
        return formula
    if isinstance(formula, sympy.Max | sympy.Min):
        return formula.func(*parts, evaluate=False)
    return formula.func(*parts)


@lru_cache(maxsize=1024)
def compact(formula: Expr) -> Expr:
    """Return the shortest of a few equal forms.

    Powers with symbolic exponents stay whole: (n − 1)^(n − 1) is 1 at n = 1, and its factors 0/0.
    """
    if formula.is_Atom or formula.is_infinite:
        return formula
    if isinstance(formula, sympy.Max | sympy.Min):
        return _of_choice(formula)
    if not _is_rational_operation(formula):
        return formula.func(*map(compact, formula.args))
    shields: dict[Expr, Expr] = {}

    def shielded(node: Expr) -> Expr:
        if node.is_Atom:
            return node
        if _is_rational_operation(node):
            return node.func(*map(shielded, node.args))
        factor, rest = compact(node).as_independent(sympy.Max, sympy.Min, as_Add=False)
        factor, rest = (1, factor) if rest == 1 else (factor, rest)
        return factor * shields.setdefault(rest, sympy.Dummy())

    plain = shielded(formula)
    forms = [plain, sympy.factor_terms(plain)]
    if sympy.count_ops(plain) <= _MOST_OPERATIONS and expanded_terms(plain) <= _MOST_TERMS:
        forms += [sympy.factor(plain), sympy.factor_terms(sympy.expand_mul(plain))]
    back = {shield: node for node, shield in shields.items()}
    return min((_joined(replaced(form, back)) for form in dict.fromkeys(forms)), key=length)


def length(formula: Expr) -> int:
    """Count the characters of a formula."""
    return len(sympy.sstr(formula, order="none"))


def _is_rational_operation(node: Expr) -> bool:
    return bool(node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer))


def _joined(product: Expr) -> Expr:
    """Write M^p/M as M^(p − 1)."""
    if product.is_Add:
        return sympy.Add(*map(_joined, product.args))
    if product.is_Mul and any(factor.is_Add for factor in product.args):
        factors = [_joined(factor) if factor.is_Add else factor for factor in product.args]
        product = product if tuple(factors) == product.args else sympy.Mul(*factors)
    bases = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(product)]
    if len(set(bases)) == len(bases):
        return product
    return sympy.powsimp(product, combine="exp", deep=False)


def _of_choice(choice: Expr) -> Expr:
    """Write max(v, n·v) as v·max(1, n)."""
    parts = [sympy.factor_terms(compact(part)) for part in choice.args]
    if all(part.could_extract_minus_sign() for part in parts):
        opposite = sympy.Min if isinstance(choice, sympy.Max) else sympy.Max
        if not any((-part).could_extract_minus_sign() for part in parts):
            return -_of_choice(opposite(*(-part for part in parts), evaluate=False))
    factors = [set(sympy.Mul.make_args(part)) for part in parts if part != 0]
    shared = set.intersection(*factors) if len(factors) > 1 else set()
    common = sympy.Mul(*(f for f in shared if f.is_positive))
    return common * choice.func(*(compact(part / common) for part in parts), evaluate=False)
