"""Polynomials in an eigenvalue, whose coefficients are rational functions of the state."""

from collections.abc import Sequence
from typing import TypeAlias

import sympy

from weakasym.formulas.algebra.quotients import value_at
from weakasym.formulas.algebra.rational import Algebra, Quotient, shortest
from weakasym.formulas.nodes import Expr

# The coefficients, from the highest power down. The first is 1.
Polynomial: TypeAlias = list[Quotient]


def characteristic(algebra: Algebra, matrix: list[list[Quotient]]) -> Polynomial:
    """Return the characteristic polynomial, by the method of Faddeev and LeVerrier."""
    indices = range(len(matrix))
    polynomial = [algebra.one]
    product = [[algebra.zero for _ in indices] for _ in indices]
    for n in range(1, len(matrix) + 1):
        for i in indices:
            product[i][i] = algebra.sum([product[i][i], polynomial[-1]])
        columns = list(zip(*product, strict=True))
        product = [[algebra.sum(map(algebra.product, r, c)) for c in columns] for r in matrix]
        polynomial.append(-algebra.sum(product[i][i] for i in indices) / n)
    return polynomial


def divided(algebra: Algebra, polynomial: Polynomial, at: Quotient) -> tuple[Polynomial, Quotient]:
    """Divide by λ − `at`, by Horner's rule. Return the quotient and the remainder."""
    partial = [polynomial[0]]
    for coefficient in polynomial[1:]:
        partial.append(algebra.sum([coefficient, algebra.product(partial[-1], at)]))
    return partial[:-1], partial[-1]


def shifted(algebra: Algebra, polynomial: Polynomial, origin: Quotient) -> Polynomial:
    """Write the polynomial in powers of λ − `origin`."""
    coefficients: Polynomial = []
    while polynomial:
        polynomial, remainder = divided(algebra, polynomial, origin)
        coefficients.insert(0, remainder)
    return coefficients


def without_roots(
    algebra: Algebra, polynomial: Polynomial, origin: Quotient, guesses: Sequence[Expr]
) -> tuple[Polynomial, list[Expr]]:
    """Divide out, from a polynomial in λ − `origin`, the guesses that are roots; and list them."""
    found = []
    for guess in guesses:
        value = algebra.read(guess)
        distance = algebra.sum([value, -origin])
        while len(polynomial) > 1 and _may_be_root(algebra, polynomial, distance):
            quotient, remainder = divided(algebra, polynomial, distance)
            if remainder:
                break
            polynomial = quotient
            found.append(shortest(algebra.write(value), guess))
    return polynomial, found


def _may_be_root(algebra: Algebra, polynomial: Polynomial, value: Quotient) -> bool:
    """Try a root at one arbitrary point, which is much cheaper than the division."""
    point = [sympy.QQ(sympy.prime(i + 20), 67) for i in range(len(algebra.symbols))]
    pairs = [(value_at(q.numer, point), value_at(q.denom, point)) for q in (value, *polynomial)]
    if not all(below for _, below in pairs):
        return True
    at, *coefficients = (sympy.QQ(1) * above / below for above, below in pairs)
    return not sum(c * at**power for power, c in enumerate(reversed(coefficients)))


def power_sums(algebra: Algebra, polynomial: Polynomial, count: int) -> list[Quotient]:
    """Return the sums of the roots' powers 0 to `count` − 1, by Newton's identities."""
    coefficients = polynomial + [algebra.zero] * count
    sums = [(len(polynomial) - 1) * algebra.one]
    for n in range(1, count):
        earlier = [algebra.product(coefficients[k], sums[n - k]) for k in range(1, n)]
        sums.append(-algebra.sum([*earlier, n * coefficients[n]]))
    return sums
