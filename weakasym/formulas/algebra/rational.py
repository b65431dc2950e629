"""Exact algebra on formulas, within a fixed amount of work.

Every part of a formula that is not a rational function, such as exp(u) or a table, stands as one
more variable. Work is counted in terms multiplied, not in seconds, so that every machine derives
the same formulas and computes the same bits.
"""

from collections.abc import Iterable
from typing import Any

import sympy

from weakasym.formulas.algebra.disk_cache import kept_on_disk
from weakasym.formulas.algebra.quotients import Quotient, Quotients, TooLarge, can_factor
from weakasym.formulas.calculus import parts_of
from weakasym.formulas.nodes import Expr, substitute, variable

# A few seconds at most. Ideal magnetohydrodynamics, with seven components, takes half of it.
_MOST_WORK = 600_000
# Larger formulas would be too slow to evaluate in every cell.
_MOST_TERMS, _HIGHEST_POWER = 600, 8


class Algebra:
    """Rational functions of the symbols, and the other parts, of some expressions."""

    def __init__(self, expressions: Iterable[Expr]) -> None:
        self.stand_ins: dict[Expr, sympy.Symbol] = {}
        self._hidden: dict[Expr, Expr] = {}
        self._factored: dict[Any, tuple[Expr, list[tuple[Expr, int]]]] = {}
        self._work = 0
        symbols = {s for e in expressions for s in self._hide(e).free_symbols}
        self.symbols = sorted(symbols, key=str) or [variable("unused")]
        self._quotients = Quotients(self.symbols)
        self.zero, self.one = map(self._quotients.of, (sympy.S.Zero, sympy.S.One))

    def _stand_in(self, part: Expr) -> sympy.Symbol:
        # No name that a user types has a space.
        return self.stand_ins.setdefault(part, variable(f"part {len(self.stand_ins)}"))

    def _hide(self, node: Expr) -> Expr:
        if node not in self._hidden:
            self._hidden[node] = self._rational_form(node)
        return self._hidden[node]

    def _rational_form(self, node: Expr) -> Expr:
        if node.is_Symbol or node.is_Rational:
            return node
        if node.is_Add or node.is_Mul:
            return node.func(*map(self._hide, node.args))
        if not node.is_Pow:
            return self._stand_in(node)
        # u^γ and u^(γ − 1) share one variable, so that their ratio is known to be u.
        base, exponent = node.args
        whole = sympy.floor(exponent.as_coeff_Add()[0])
        if abs(whole) > _HIGHEST_POWER:
            return self._stand_in(node)
        rest = 1 if whole == exponent else self._stand_in(base ** (exponent - whole))
        return rest * self._hide(base) ** whole

    def read(self, expression: Expr) -> Quotient:
        """Convert an expression that is made of the parts given at the start."""
        hidden = self._hide(expression)
        # SymPy may have merged powers into one that is too high to share their variable.
        if not hidden.free_symbols <= set(self.symbols):
            raise TooLarge
        return self._convert(hidden, {})

    def replaced(self, value: Quotient, symbol: sympy.Symbol, new: Quotient) -> Quotient:
        """Put `new` in the place of one variable."""
        return self._convert(value.as_expr(), {symbol: new})

    def _convert(self, node: Expr, known: dict[Expr, Quotient]) -> Quotient:
        if node not in known:
            if node.is_Add:
                known[node] = self.sum(self._convert(term, known) for term in node.args)
            elif node.is_Mul:
                known[node] = self.product(*(self._convert(part, known) for part in node.args))
            elif node.is_Pow:
                whole = self.product(*[self._convert(node.base, known)] * abs(int(node.exp)))
                known[node] = whole if node.exp > 0 else self.over(self.one, whole)
            else:
                known[node] = self._quotients.of(node)
        return known[node]

    def _charge(self, a: Quotient, b: Quotient) -> None:
        sizes = [len(value.numer) + len(value.denom) for value in (a, b)]
        self._work += sizes[0] * sizes[1]
        if self._work > _MOST_WORK or max(sizes) > _MOST_TERMS:
            raise TooLarge

    def sum(self, terms: Iterable[Quotient]) -> Quotient:
        """Add."""
        total = self.zero
        for term in filter(None, terms):
            self._charge(total, term)
            total = self._quotients.sum(total, term) if total else term
        return total

    def product(self, *factors: Quotient) -> Quotient:
        """Multiply."""
        if not all(factors):
            return self.zero
        total = factors[0]
        for factor in factors[1:]:
            self._charge(total, factor)
            total = self._quotients.product(total, factor)
        return total

    def over(self, above: Quotient, below: Quotient) -> Quotient:
        """Divide."""
        if not below:
            raise TooLarge
        return self.product(above, self._quotients.reciprocal(below))

    def factors(self, polynomial: Any) -> tuple[Expr, list[tuple[Expr, int]]]:
        """Return a polynomial's constant, and its factors with their powers, if it is small."""
        if not can_factor(polynomial):
            return sympy.S.One, [(polynomial.as_expr(), 1)]
        if polynomial not in self._factored:
            self._factored[polynomial] = sympy.factor_list(polynomial.as_expr())
        return self._factored[polynomial]

    def square_root(self, value: Quotient) -> Quotient | None:
        """Return a square root, if one is a rational function."""
        roots = []
        for polynomial in (value.numer, value.denom):
            constant, factors = self.factors(polynomial)
            root = sympy.sqrt(constant)
            if not root.is_Rational or any(power % 2 for _, power in factors):
                return None
            halves = sympy.Mul(*(factor ** (power // 2) for factor, power in factors))
            roots.append(self._convert(root * halves, {}))
        return self.over(*roots)

    def restored(self, hidden: Expr) -> Expr:
        """Put back the parts for which variables stood."""
        parts = {symbol: part for part, symbol in self.stand_ins.items()}
        return sympy.powsimp(substitute(hidden, parts), combine="exp")

    def write(self, value: Quotient) -> Expr:
        """Return the shorter of the factored and the expanded form."""
        products = []
        for polynomial in (value.numer, value.denom):
            constant, factors = self.factors(polynomial)
            products.append(sympy.Mul(constant, *(factor**power for factor, power in factors)))
        above, below = products
        terms = sympy.Add(*(term / below for term in sympy.Add.make_args(value.numer.as_expr())))
        return shortest(self.restored(above / below), self.restored(terms))


def simplified(expression: Expr) -> Expr:
    """Cancel and factor, unless that takes too much work."""
    try:
        algebra = Algebra([expression])
        return algebra.write(algebra.read(expression))
    except TooLarge:
        return expression


@kept_on_disk
def keeps_sign(value: Expr, positive: tuple[Expr, ...], varying: tuple[sympy.Symbol, ...]) -> bool:
    """Tell whether `value` is a constant times powers of the factors of `positive` quantities."""
    try:
        algebra = Algebra([value, *positive])
        quotient, *quotients = map(algebra.read, (value, *positive))
    except TooLarge:
        return False

    def factors(quotient: Quotient) -> set[Expr]:
        parts = (quotient.numer, quotient.denom)
        return {
            algebra.restored(factor) for part in parts for factor, _ in algebra.factors(part)[1]
        }

    allowed = set().union(*map(factors, quotients))
    return bool(quotient) and all(
        isinstance(factor, sympy.exp)
        or not factor.has(*varying)
        or factor.as_base_exp()[0] in allowed
        for factor in factors(quotient) - allowed
    )


def shortest(*forms: Expr) -> Expr:
    """Return the form with the fewest distinct operations."""
    return min(forms, key=operation_count)


def operation_count(expression: Expr) -> int:
    """Count the operations in an expression, where a repeated part is worked out once."""
    return sum(max(len(node.args) - 1, 1) for node in parts_of(expression) if node.args)
