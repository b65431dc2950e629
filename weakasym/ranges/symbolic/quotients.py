"""Bounds on quotients with the denominator A·s^a + B·(1 − s)^b, as in fractional flow.

The inequality of the weighted means bounds the denominator below by a product of powers.
"""

from dataclasses import dataclass

import sympy

from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, rewrite, substitute
from weakasym.ranges.extent import Extent, Undecided, numeric, rounded
from weakasym.ranges.symbolic.choosing import best_upper_bound
from weakasym.ranges.symbolic.facts import Facts
from weakasym.ranges.symbolic.products import gathered, terms_of
from weakasym.ranges.symbolic.wording import compact

# The shares of the interval below and above a point: s + q = 1.
_S, _Q = sympy.Dummy("s", positive=True), sympy.Dummy("q", positive=True)
_MOST_LIFTS, _MOST_TERMS = 3, 16
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def quotient_extent(formula: Expr, x: Expr, low: Expr, high: Expr, facts: Facts) -> Extent:
    """Bound a sum of terms c·s^α·q^β/(A·s^a + B·q^b)^m."""
    if not any(power.base.is_Add and power.exp.is_negative for power in formula.atoms(sympy.Pow)):
        raise Undecided
    in_shares = _in_shares(substitute(formula, {x: low + (high - low) * _S}))
    terms = terms_of(gathered(in_shares, _S, _Q), _S, _Q)
    if len(terms) > _MOST_TERMS:
        raise Undecided
    least = most = _ZERO
    for coefficient, powers in terms:
        alpha, beta = powers.pop(_S, _ZERO), powers.pop(_Q, _ZERO)
        if len(powers) != 1 or not (facts.at_least(alpha) and facts.at_least(beta)):
            raise Undecided
        ((base, exponent),) = powers.items()
        sign = facts.sign(coefficient)
        size = coefficient if sign == 1 else -coefficient if sign == -1 else _ONE
        bound = _denominator(base, -exponent, facts).bound(size, alpha, beta)
        weight = sign or coefficient
        least += facts.smallest(weight, _ZERO) * bound
        most += facts.largest(weight, _ZERO) * bound
    return Extent(least, most, "bounded")


def _in_shares(formula: Expr) -> Expr:
    """Write the linear part g of each sum as g(0)·q + g(1)·s."""

    def homogeneous(node: Expr) -> Expr:
        if not node.is_Add:
            return node
        terms = {term: term.xreplace({_Q: 1 - _S}) for term in node.args}
        others = [term for term, plain in terms.items() if derivative(plain, _S).has(_S)]
        linear = sympy.Add(*(plain for term, plain in terms.items() if term not in others))
        if not linear.has(_S):
            return node
        start, end = (compact(linear.xreplace({_S: s})) for s in (_ZERO, _ONE))
        return sympy.Add(*others, start * _Q, end * _S)

    return rewrite(formula, homogeneous)


@dataclass(frozen=True)
class _Denominator:
    """(`first`·s^a + `second`·q^b)^m, in which all five constants are positive."""

    first: Expr
    a: Expr
    second: Expr
    b: Expr
    m: Expr
    facts: Facts

    def bound(self, size: Expr, alpha: Expr, beta: Expr, lifts: int = 0) -> Expr:
        """Bound size·s^α·q^β over this denominator."""
        a, b, facts = self.a, self.b, self.facts
        most, least = compact(alpha / (a * self.m)), compact(1 - beta / (b * self.m))
        if facts.at_least(most, least):
            weights = [
                w
                for w in dict.fromkeys((most, least, _ONE / 2, _ZERO, _ONE))
                if all(facts.at_least(*p) for p in ((most, w), (w, least), (w, _ZERO), (_ONE, w)))
            ]
            if weights:
                return best_upper_bound((size * self._by_means(w) for w in weights), facts)
        if lifts == _MOST_LIFTS:
            raise Undecided
        # The numerator's degree is too low. Raise it by 1 ≤ max(1, γ)·s + q^γ, or its mirror image.
        lacking = (least - most) * self.m
        if facts.at_least(1 / a, lacking) and not (
            facts.sign(lacking - 1 / b) == 0 and facts.sign(lacking - 1 / a) != 0
        ):
            steps = [(facts.largest(a, b) / a, 1, 0), (_ONE, 0, b / a)]
        else:
            steps = [(facts.largest(a, b) / b, 0, 1), (_ONE, a / b, 0)]
        return sympy.Add(
            *(c * self.bound(size, alpha + i, beta + j, lifts + 1) for c, i, j in steps)
        )

    def _by_means(self, w: Expr) -> Expr:
        """Return the constant in (X + Y)^−m ≤ constant·(X^w·Y^(1 − w))^−m, over A and B."""
        if w.is_Rational and self.m.is_Rational:
            mean = (w**w * (1 - w) ** (1 - w)) ** self.m
            if not mean.is_Rational:
                mean = rounded(float(numeric(mean)) * (1 + 1e-9), 3, up=True)
        else:
            mean = compact(w**2 + (1 - w) ** 2) ** self.m
        exponents = (sympy.expand(-self.m * share) for share in (w, 1 - w))
        powers = (base**e for base, e in zip((self.first, self.second), exponents, strict=True))
        return mean * sympy.expand_power_base(sympy.Mul(*powers))


def _denominator(base: Expr, m: Expr, facts: Facts) -> _Denominator:
    summands = terms_of(base, _S, _Q)
    terms = {tuple(powers): (c, *powers.values()) for c, powers in summands}
    if len(summands) != 2 or set(terms) != {(_S,), (_Q,)} or not base.is_Add:
        raise Undecided
    (first, a), (second, b) = terms[(_S,)], terms[(_Q,)]
    if any(facts.sign(constant) != 1 for constant in (first, a, second, b, m)):
        raise Undecided
    return _Denominator(first, a, second, b, m, facts)
