"""Factor an expression only if that is quick. SymPy alone can take minutes."""

import math
from functools import lru_cache

import sympy

from weakasym.formulas.nodes import Expr

_MOST_TERMS = 200


@lru_cache(maxsize=8192)
def expanded_terms(node: Expr) -> float:
    """Bound the number of terms that multiplying out would give, without doing it."""
    counts = [expanded_terms(part) for part in node.args]
    if node.is_Add:
        return sum(counts)
    if node.is_Mul:
        return math.prod(counts)
    if node.is_Pow and node.exp.is_Rational:
        times, terms = math.ceil(abs(node.exp)), counts[0]
        # A lone high power counts too: factoring u^500 − 1 is slow.
        return max(times, math.prod((terms + i) / (i + 1) for i in range(times)))
    return max(counts, default=1.0)


def factored(expression: Expr) -> Expr:
    """Factor a formula in its symbols and functions, or return it as it is if it is too large."""
    if expanded_terms(expression) > _MOST_TERMS:
        return expression
    # SymPy would read exp(0.0286·u) as the 286th power of exp(u/10000), so functions are hidden.
    hidden: dict[Expr, sympy.Dummy] = {}

    def hide(node: Expr) -> Expr:
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(hide, node.args))
        if node.is_Atom or (node.is_Pow and node.exp.is_Rational and node.exp.q == 2):
            return node
        return hidden.setdefault(node, sympy.Dummy())

    result = sympy.factor(hide(expression))
    return result.xreplace({name: node for node, name in hidden.items()})
