"""The zeros of a formula in closed form, and where it is smooth."""

import sympy

from weakasym.formulas.calculus import parts_of
from weakasym.formulas.nodes import SMOOTH_FUNCTIONS, Expr
from weakasym.ranges.extent import Undecided
from weakasym.ranges.symbolic.facts import Facts
from weakasym.ranges.symbolic.products import gathered, powers_in, product_of, terms_of
from weakasym.ranges.symbolic.wording import compact

_ENTIRE = set(SMOOTH_FUNCTIONS) - {sympy.tan, sympy.log, sympy.asin, sympy.acos}


def is_smooth(formula: Expr, x: Expr, inside: Facts) -> bool:
    """Tell whether a formula is proven real and differentiable wherever the facts allow x to be."""
    for node in parts_of(formula):
        if node.is_Pow and node.exp.is_Integer:
            if node.exp < 0 and not inside.sign(node.base):
                return False
        elif node.is_Pow or isinstance(node, sympy.log):
            if inside.sign(node.args[0]) != 1:
                return False
        elif node.has(x) and not (node == x or node.is_Add or node.is_Mul or node.func in _ENTIRE):
            return False
    return True


def zeros_of(formula: Expr, x: Expr, inside: Facts) -> list[Expr]:
    """Return real numbers that include every isolated zero of a smooth formula."""
    zeros = []
    for base, exponent in powers_in(gathered(formula, x), x)[1].items():
        if not inside.sign(base**exponent):
            zeros += _of_factor(base, x, inside)
    return [compact(zero) for zero in zeros]


def _of_factor(factor: Expr, x: Expr, inside: Facts) -> list[Expr]:
    """Solve a factor that is linear or quadratic in one function of x, after common powers."""
    if not factor.is_Add:
        return _solved(factor, sympy.S.Zero, x, inside)
    terms = {product_of(powers): c for c, powers in terms_of(factor, x, fully=True)}
    for lowest in terms:
        ratios = {product_of(powers_in(part / lowest, x)[1]): c for part, c in terms.items()}
        constant = ratios.pop(sympy.S.One)
        for unknown, slope in ratios.items():
            square = ratios.get(product_of(powers_in(unknown**2, x)[1]))
            if len(ratios) == 1 and inside.sign(slope):
                values = [-constant / slope]
            elif len(ratios) == 2 and square is not None and inside.sign(square):
                values = _of_quadratic(square, slope, constant, inside)
            else:
                continue
            if unknown.as_base_exp()[1].could_extract_minus_sign() and unknown.is_Pow:
                continue  # The other order of the terms gives the reciprocal.
            shared = [] if inside.sign(lowest) else zeros_of(lowest, x, inside)
            return shared + [z for v in values for z in _solved(unknown, compact(v), x, inside)]
    raise Undecided


def _of_quadratic(a: Expr, b: Expr, c: Expr, facts: Facts) -> list[Expr]:
    discriminant = compact(b**2 - 4 * a * c)
    if facts.sign(discriminant) == -1:
        return []
    if not facts.at_least(discriminant):
        raise Undecided
    return [(-b + side * sympy.sqrt(discriminant)) / (2 * a) for side in (1, -1)]


def _solved(formula: Expr, value: Expr, x: Expr, inside: Facts) -> list[Expr]:
    """Solve formula = value, where x occurs once, by undoing one operation after another."""
    if formula == x:
        return [value]
    if formula.is_Add or formula.is_Mul:
        constant, varying = formula.as_independent(x, as_Add=formula.is_Add)
        if varying.func == formula.func or (formula.is_Mul and not inside.sign(constant)):
            raise Undecided
        return _solved(varying, value - constant if formula.is_Add else value / constant, x, inside)
    if isinstance(formula, sympy.log):
        return _solved(formula.args[0], sympy.exp(value), x, inside)
    sign = inside.sign(value)
    if sign is not None and inside.sign(formula) not in (None, sign):
        return []
    if isinstance(formula, sympy.exp) and sign == 1:
        return _solved(formula.args[0], sympy.log(value), x, inside)
    if formula.is_Pow and not formula.exp.has(x) and sign == 1 and inside.sign(formula.exp):
        root = value ** (1 / formula.exp)
        mirrored = formula.exp.is_even and inside.sign(formula.base) != 1
        roots = [root, -root] if mirrored else [root]
        return [zero for root in roots for zero in _solved(formula.base, root, x, inside)]
    raise Undecided
