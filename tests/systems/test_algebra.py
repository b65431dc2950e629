"""The exact algebra gives SymPy's lowest terms, without its costly common divisors."""

import random

import numpy as np
import pytest
import sympy
from sympy.polys.rings import PolyElement

import weakasym as wa
from weakasym.formulas.algebra.quotients import Quotients, TooLarge

SYMBOLS = a, b, c = sympy.symbols("a b c")
PARTS = [a, -2 * b, 1 + a + b, a - c, 3 * a * b - 6, a**2 - c**2, (1 + a + b) ** 2, b**2 + c]


def converted(quotients, polynomial):
    total = quotients.of(sympy.S.Zero)
    for term in sympy.Add.make_args(sympy.expand(polynomial)):
        value = quotients.of(sympy.S.One)
        for base, power in term.as_powers_dict().items():
            for _ in range(power):
                value = quotients.product(value, quotients.of(base))
        total = quotients.sum(total, value)
    return total


@pytest.mark.parametrize("most_terms_to_factor", [40, 0])
@pytest.mark.parametrize("seed", range(10))
def test_arithmetic_agrees_with_sympy(seed, most_terms_to_factor, monkeypatch):
    limit = "weakasym.formulas.algebra.quotients._MOST_TERMS_TO_FACTOR"
    monkeypatch.setattr(limit, most_terms_to_factor)
    quotients, field = Quotients(SYMBOLS), sympy.field(SYMBOLS, sympy.QQ)[0]
    choose = random.Random(seed).choice
    ours, theirs = quotients.of(sympy.Rational(2, 3)), field(2) / 3
    for _ in range(8):
        part = choose(PARTS)
        mine, other = converted(quotients, part), field(part)
        if choose([True, False]):
            mine, other = quotients.reciprocal(mine), 1 / other
        if choose([True, False, False]):
            ours, theirs = quotients.sum(ours, -mine / 4), theirs - other / 4
        else:
            ours, theirs = quotients.product(ours, 6 * mine), theirs * other * 6
        assert (dict(ours.numer), dict(ours.denom)) == (dict(theirs.numer), dict(theirs.denom))


def test_a_costly_common_divisor_is_refused_before_it_is_sought():
    symbols = sympy.symbols("c:16")
    quotients = Quotients(symbols)
    below = converted(quotients, (1 + sum(symbols)) ** 2 + sympy.prod(symbols) ** 3)
    above = converted(quotients, (2 + sum(symbols)) ** 2 - sympy.prod(symbols) ** 3)
    with pytest.raises(TooLarge):
        quotients.product(above, quotients.reciprocal(below))


@pytest.mark.parametrize("count", [7, 12])
def test_many_competing_solutes_need_no_common_divisor(count, monkeypatch):
    def forbidden(*polynomials):
        raise AssertionError("its cost grows exponentially with the components")

    monkeypatch.setattr(PolyElement, "_gcd", forbidden)
    names = [f"c{i}" for i in range(1, count + 1)]
    fluxes = {name: f"{i}*{name}/(1 + {' + '.join(names)})" for i, name in enumerate(names, 1)}
    traces = wa.Problem(wa.System(fluxes), dict.fromkeys(names, "1e-9*(2 + sin(2*pi*x))"), (0, 1))
    solution = wa.solve(traces, 0.02, 64, scheme="muscl", backend="numpy")
    # Traces do not compete, so solute i moves at the speed i.
    moved = solution.x - 0.02 * np.arange(1, count + 1)[:, None]
    np.testing.assert_allclose(solution.final, 1e-9 * (2 + np.sin(2 * np.pi * moved)), rtol=0.02)


def test_two_species_that_settle_with_a_real_exponent_are_solved():
    law = wa.Equations(
        "a_t + (a*V*(5 - m))_x = 0",
        "b_t + (b*V*(1 - m))_x = 0",
        "V = (1 - a - b)^3.7",
        "m = 5*a + b",
    )
    column = wa.Problem(
        law, {"a": "0.1*(x > 0)", "b": "0.05*(x > 0)"}, (-0.1, 0.5), boundary="outflow"
    )
    solution = wa.solve(column, 0.1, 60, scheme="muscl", backend="numpy")
    # Between the two fronts the slow species is alone, at the value that the jump condition gives.
    assert np.interp(0.16, solution.x, solution["b"][-1]) == pytest.approx(0.06422, rel=0.01)
