"""Quotients of polynomials in lowest terms, at a cost that is known before it is paid.

SymPy cancels by a greatest common divisor, whose cost grows exponentially with the number of
variables. Here a denominator is kept as its factors, which are few and small, and a numerator is
only divided by those.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import sympy

# An element of SymPy's ring of polynomials with whole coefficients.
Terms: TypeAlias = Any

# Counted in terms multiplied, or in what takes as long: a second or two in all.
_MOST_WORK = 3_000_000
# As long as one product of terms: so many comparisons of terms, and products of bits.
_COMPARISONS, _BIT_PRODUCTS = 20, 10**5
_MOST_TERMS_TO_FACTOR, _MOST_BITS_TO_FACTOR = 40, 10**5


class TooLarge(Exception):
    """The formulas would take more work than is allowed."""


@dataclass(frozen=True, eq=False)
class Quotient:
    """`numer`/`denom`, where `denom` is a positive whole number times the powers in `factors`."""

    numer: Terms
    denom: Terms
    factors: Counter[Terms]

    def as_expr(self) -> sympy.Expr:
        """Return the formula."""
        return self.numer.as_expr() / self.denom.as_expr()

    def __bool__(self) -> bool:
        return bool(self.numer)

    def __neg__(self) -> "Quotient":
        return replace(self, numer=-self.numer)

    def __mul__(self, number: int) -> "Quotient":
        common = math.gcd(number, self.denom.content())
        return replace(
            self, numer=self.numer * (number // common), denom=self.denom.quo_ground(common)
        )

    __rmul__ = __mul__

    def __truediv__(self, count: int) -> "Quotient":
        common = math.gcd(count, self.numer.content())
        return replace(
            self, numer=self.numer.quo_ground(common), denom=self.denom * (count // common)
        )


class Quotients:
    """The arithmetic of quotients in some symbols. It raises `TooLarge` once its work is spent."""

    def __init__(self, symbols: Sequence[sympy.Symbol]) -> None:
        self._ring, *variables = sympy.ring(symbols, sympy.ZZ)
        self._variables = dict(zip(symbols, variables, strict=True))
        self._irreducible = dict.fromkeys(variables)
        self._point = [sympy.prime(100 + 7 * i) for i in range(len(symbols))]
        self._products: dict[frozenset[tuple[Terms, int]], Terms] = {}
        self._work = 0

    def of(self, atom: sympy.Expr) -> Quotient:
        """Convert a symbol or a fraction."""
        if atom.is_Rational:
            return Quotient(self._ring(atom.p), self._ring(atom.q), Counter())
        return Quotient(self._variables[atom], self._ring.one, Counter())

    def sum(self, a: Quotient, b: Quotient) -> Quotient:
        """Add."""
        factors, of_a, of_b = a.factors | b.factors, a.denom.content(), b.denom.content()
        first = a.numer * self._expanded(factors - a.factors) * of_b
        second = b.numer * self._expanded(factors - b.factors) * of_a
        return self._lowest_terms(first + second, of_a * of_b, factors)

    def product(self, a: Quotient, b: Quotient) -> Quotient:
        """Multiply."""
        first, left_of_b = self._cancelled(a.numer, b.factors)
        second, left_of_a = self._cancelled(b.numer, a.factors)
        number = a.denom.content() * b.denom.content()
        return self._quotient(first * second, number, left_of_a + left_of_b)

    def reciprocal(self, value: Quotient) -> Quotient:
        """Turn a quotient over. It must not be 0."""
        number, rest = value.numer.primitive()
        sign = 1 if rest.LC > 0 else -1
        return Quotient(value.denom * sign, rest * sign * number, self._factored(rest * sign))

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise TooLarge

    def _lowest_terms(self, numer: Terms, number: int, factors: Counter[Terms]) -> Quotient:
        numer, factors = self._cancelled(numer, factors) if numer else (numer, Counter())
        return self._quotient(numer, number, factors)

    def _quotient(self, numer: Terms, number: int, factors: Counter[Terms]) -> Quotient:
        common = math.gcd(numer.content(), number)
        denom = self._expanded(factors) * (number // common)
        return Quotient(numer.quo_ground(common), denom, factors)

    def _expanded(self, factors: Counter[Terms]) -> Terms:
        key = frozenset(factors.items())
        if key not in self._products:
            total = self._ring.one
            for factor in factors.elements():
                self._spend(len(total) * len(factor))
                total = total * factor
            self._products[key] = total
        return self._products[key]

    def _cancelled(self, numer: Terms, factors: Counter[Terms]) -> tuple[Terms, Counter[Terms]]:
        """Return what is left of a numerator, and of the factors below it."""
        left: Counter[Terms] = Counter()
        for factor, power in factors.items():
            if factor in self._irreducible:
                numer, times = self._divided(numer, factor, power)
                left[factor] += power - times
                continue
            for _ in range(power):
                self._spend(divisor_bits(numer, factor) ** 2 // _BIT_PRODUCTS)
                self._spend((len(numer) + len(factor)) ** 2)
                _, numer, rest = numer.cofactors(factor)
                numer, rest = (numer, rest) if rest.LC > 0 else (-numer, -rest)
                left += Counter([factor]) if rest == factor else self._factored(rest)
        return numer, +left

    def _divided(self, terms: Terms, factor: Terms, most: float) -> tuple[Terms, int]:
        """Divide by a factor as often as it goes, up to `most` times; and say how often."""
        times = 0
        while times < most and self._may_divide(factor, terms):
            self._spend(len(terms) * len(factor) + len(terms) ** 2 // _COMPARISONS)
            quotient, remainder = terms.div(factor)
            if remainder:
                break
            terms, times = quotient, times + 1
        return terms, times

    def _may_divide(self, factor: Terms, terms: Terms) -> bool:
        """Try a division at one arbitrary point, which is much cheaper."""
        self._spend(len(terms) + len(factor))
        below = value_at(factor, self._point)
        return not below or value_at(terms, self._point) % below == 0

    def _factored(self, terms: Terms) -> Counter[Terms]:
        """Split a polynomial with no whole factor. A large part that is new stays in one piece."""
        factors: Counter[Terms] = Counter()
        for known in self._irreducible:
            terms, factors[known] = self._divided(terms, known, math.inf)
        if terms.is_ground:
            return +factors
        if max(map(sum, terms)) == 1:
            found = [(terms, 1)]
        elif can_factor(terms):
            found = [(part if part.LC > 0 else -part, n) for part, n in terms.factor_list()[1]]
        else:
            return factors + Counter([terms])
        self._irreducible |= dict.fromkeys(part for part, _ in found)
        return factors + Counter(dict(found))


def value_at(terms: Terms, point: Sequence[Any]) -> Any:
    """Evaluate a polynomial."""
    return sum(
        coefficient * math.prod(x**power for x, power in zip(point, powers, strict=True) if power)
        for powers, coefficient in terms.items()
    )


def can_factor(terms: Terms) -> bool:
    """Tell whether SymPy factors a polynomial quickly."""
    return len(terms) <= _MOST_TERMS_TO_FACTOR and divisor_bits(terms) <= _MOST_BITS_TO_FACTOR


def divisor_bits(*polynomials: Terms) -> int:
    """Estimate the length of the whole numbers in SymPy's search for a common divisor.

    It puts for each variable in turn a number about as large as the coefficients have become.
    """
    sizes = [{powers: int(c).bit_length() + 5 for powers, c in p.items()} for p in polynomials]
    for variable in range(polynomials[0].ring.ngens):
        number = min(max(bits.values(), default=0) for bits in sizes)
        sizes = [{p: n + p[variable] * number for p, n in bits.items()} for bits in sizes]
    return max(max(bits.values(), default=0) for bits in sizes)
