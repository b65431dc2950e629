"""Exact ranges, against extremes worked out by hand and against dense samples."""

import numpy as np
import pytest
import sympy

from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Lower, Magnitude, Upper
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.symbols import U
from weakasym.ranges import exact_extrema as exact
from weakasym.ranges.extent import Undecided, hull, numeric

S = sympy.S
A, M = sympy.symbols("a M", positive=True)


def extent(formula, low, high):
    return hull(map(exact.rational_extent, exact.split(formula, S(low), S(high))))


@pytest.mark.parametrize(
    ("text", "states", "least", "most"),
    [
        ("u*(1 - u)", (0, 1), "0", "1/4"),
        ("u^3 - u", (-1, 1), "-2*sqrt(3)/9", "2*sqrt(3)/9"),
        ("u/(1 + u^2)", (-3, "1/2"), "-1/2", "2/5"),
        ("(u^2 - 1)/(u - 1)", (0, 2), "1", "3"),
        ("min(u, 2 - 2*u)", (0, 1), "0", "2/3"),
        ("abs(u^2 - 2)", (0, 2), "0", "2"),
        ("u*(pi - u)", (0, 3), "0", "pi**2/4"),
    ],
)
def test_known_extremes_come_out_exactly(text, states, least, most):
    found = extent(parse(text), *states)
    assert sympy.simplify(found.low - S(least)) == 0 and sympy.simplify(found.high - S(most)) == 0


@pytest.mark.parametrize("seed", range(8))
def test_the_range_of_a_random_rational_function_is_that_of_dense_samples(seed):
    random = np.random.default_rng(seed)
    cubic, line = (sympy.Poly(random.integers(-5, 6, n).tolist(), U).as_expr() for n in (4, 2))
    formula = [cubic / (1 + U**2), Lower(cubic, line), Upper(cubic, line), Magnitude(line) * cubic]
    formula = formula[seed % 4]
    found, samples = extent(formula, -2, 1), evaluate(formula, {U: np.linspace(-2, 1, 300_001)})
    gaps = samples.min() - numeric(found.low), numeric(found.high) - samples.max()
    assert min(gaps) > -1e-13 and max(gaps) < 1e-3


@pytest.mark.parametrize("formula", [U * (A - U), U / (A + U), U**2 - A * U, U / (A + U**2)])
def test_a_symbolic_range_holds_for_any_numbers(formula):
    found = extent(formula, 0, M)
    for a, m in [(1, 0.25), (1, 0.75), (1, 3), (5, 1), (0.1, 7)]:
        samples = evaluate(formula, {U: np.linspace(0, m, 20_001), A: a})
        ends = [float(end.subs({A: a, M: m})) for end in (found.low, found.high)]
        np.testing.assert_allclose(ends, [samples.min(), samples.max()], rtol=1e-5, atol=1e-7)


def test_pieces_end_where_branches_switch():
    pieces = exact.split(parse("max(0, min(u^2, 2))"), S(0), S(3))
    assert pieces == [(0, sympy.sqrt(2), U**2), (sympy.sqrt(2), 3, 2)]


def test_a_cut_that_symbols_leave_open_is_undecided():
    with pytest.raises(Undecided):
        exact.split(Lower(U, A), S(0), M)


@pytest.mark.parametrize(
    ("text", "pole"),
    [("1/(2*u - 1)", S.Half), ("1/u", 0), ("1/(u - 1)^2", 1), ("1/(u - 2)", None), ("u/u", None)],
)
def test_a_pole_counts_inside_and_at_the_ends(text, pole):
    assert exact.pole_of(exact.Piece(S(0), S(1), parse(text))) == pole


def test_a_jump_is_refused_unless_it_is_round_off():
    def pieces(gap):
        return exact.split(parse(f"u if u < 1 else u + {gap}"), S(0), S(2))

    exact.check_lipschitz(pieces(1e-15))
    with pytest.raises(InputError, match="jumps by 1e-09 where the unknown is 1"):
        exact.check_lipschitz(pieces(1e-9))


@pytest.mark.parametrize("text", ["sin(u)", "sqrt(u)", "u^13", "1/(1 + u^7)^2"])
def test_slow_or_impossible_algebra_is_declined(text):
    with pytest.raises(Undecided):
        exact.check_tractable(parse(text))


def test_a_monotone_formula_takes_its_extremes_at_the_ends():
    found = exact.monotone_extent(sympy.exp(-A * U), S(0), M)
    assert (found.low, found.high) == (sympy.exp(-A * M), 1)


@pytest.mark.parametrize(
    "formula", [U * sympy.exp(-U), 1 / (U - A), sympy.tan(U), U - 2 * sympy.floor(U), sympy.log(U)]
)
def test_a_turn_a_pole_or_a_jump_is_not_taken_for_monotone(formula):
    with pytest.raises(Undecided):
        exact.monotone_extent(formula, S(0), M)
