"""Interval arithmetic against exact fractions and mpmath: it holds the truth, and little else."""

import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from weakasym.formulas.nodes import SMOOTH_FUNCTIONS
from weakasym.formulas.symbols import U
from weakasym.ranges import arithmetic
from weakasym.ranges.intervals import enclose

precise = mpmath.mp.clone()
precise.dps = 60
INF = np.inf


def boxes(seed, decades, count=60):
    """Return points, narrow intervals and wide ones, of either sign; some end at 0."""
    random = np.random.default_rng(seed)
    first = random.choice([-1, 1], count) * 10 ** random.uniform(*decades, count)
    second = first * random.choice([1, 1 + 1e-12, 1.3, 0, -0.7], count)
    return np.minimum(first, second), np.maximum(first, second)


def box(low, high):
    return np.array([float(low)]), np.array([float(high)])


def assert_tight(low, high, values, share):
    least, most = min(values), max(values)
    assert low <= least and most <= high
    assert least - low <= share * abs(least) + 1e-300 and high - most <= share * abs(most) + 1e-300


@pytest.mark.parametrize(
    ("enclosing", "exactly"), [(arithmetic.add, operator.add), (arithmetic.multiply, operator.mul)]
)
@pytest.mark.parametrize("decades", [(-1, 1), (-170, 150)])
def test_sums_and_products_are_rounded_outward_by_one_float(enclosing, exactly, decades):
    a, b = boxes(0, decades, 200), boxes(1, decades, 200)
    for low, high, *ends in np.array([*enclosing(a, b), *a, *b]).T.tolist():
        corners = [exactly(Fraction(x), Fraction(y)) for x in ends[:2] for y in ends[2:]]
        assert_tight(Fraction(low), Fraction(high), corners, 2.0**-51)


@pytest.mark.parametrize(
    ("a", "b", "product"),
    [
        ((0, 0), (-INF, INF), (0, 0)),
        ((0, 1), (1, INF), (0, INF)),
        ((-1, 0), (0, INF), (-INF, 0)),
        ((-INF, 0), (-INF, 0), (0, INF)),
        ((-1, 1), (0, INF), (-INF, INF)),
        ((1e-200, 1e-200), (1e-200, 1e-200), (0, 5e-324)),
        ((1e200, 1e200), (1e200, 1e200), (np.finfo(float).max, INF)),
    ],
)
def test_products_keep_their_sign_at_zero_and_infinity(a, b, product):
    with np.errstate(all="ignore"):
        assert arithmetic.multiply(box(*a), box(*b)) == product


def test_a_constant_is_a_point_only_if_it_is_a_float():
    assert arithmetic.constant(sympy.Rational(3, 8)) == (0.375, 0.375)
    for value, truth in [(sympy.Rational(1, 10), precise.mpf(1) / 10), (sympy.pi, precise.pi)]:
        low, high = arithmetic.constant(value)
        assert_tight(low.item(), high.item(), [+truth], 2.0**-51)


@pytest.mark.parametrize("function", SMOOTH_FUNCTIONS, ids=str)
def test_an_elementary_function_is_enclosed_to_a_few_last_places(function):
    name = function.__name__
    starts, stops = boxes(2, (-8, 0) if name in ("asin", "acos") else (-2, 1.3))
    if name == "log":
        starts, stops = np.sort(np.abs([starts, stops]) + 1e-9, axis=0)
    bounds = enclose(function(U), U, (starts, stops))
    for low, high, start, stop in np.array([*bounds, starts, stops]).T.tolist():
        # Each of these functions is monotone between the multiples of π/2.
        turns = [k for k in range(-20, 21) if start < k * precise.pi / 2 < stop]
        if name == "tan" and any(k % 2 for k in turns):
            assert (low, high) == (-INF, INF)
            continue
        points = [start, stop, *(k * precise.pi / 2 for k in turns)]
        values = [getattr(precise, name)(point) for point in points]
        if name == "tan" and turns:
            assert low <= min(values) and max(values) <= high
        else:
            assert_tight(low, high, values, 1e-14)


@pytest.mark.parametrize("turns", [1, 10**3, 10**9, 10**14])
def test_a_crest_is_not_missed_far_from_zero(turns):
    crest = float((2 * turns + 0.5) * precise.pi)
    around = box(np.nextafter(crest, 0), np.nextafter(crest, INF))
    assert enclose(sympy.sin(U), U, around)[1] == 1


@pytest.mark.parametrize("exponent", ["2", "3", "7", "-1", "-2", "-3", "1/2", "5/3", "-1/3", "pi"])
def test_a_power_is_enclosed(exponent):
    exponent = sympy.S(exponent)
    starts, stops = boxes(3, (-30, 30))
    if not exponent.is_Integer:
        starts, stops = np.sort(np.abs([starts, stops]), axis=0)
    bounds, power = enclose(U**exponent, U, (starts, stops)), precise.mpf(exponent.evalf(60))
    for low, high, start, stop in np.array([*bounds, starts, stops]).T.tolist():
        values = [precise.mpf(end) ** power for end in (start, stop) if end]
        if exponent < 0 and start <= 0 <= stop:
            assert low <= min(values) and max(values) <= high
            assert high == INF if stop > 0 or exponent == -2 else low == -INF
        elif exponent in (3, 7) and start < 0 < stop:
            # An odd power is a product, which forgets that its factors are the same number.
            assert low <= min(values) and max(values) <= high
            assert max(-low, high) <= (1 + 1e-12) * max(map(abs, values))
        else:
            assert_tight(low, high, values + [0] * (start <= 0 <= stop), 1e-12)


@pytest.mark.parametrize(
    ("formula", "states", "values"),
    [
        ((-1) ** sympy.floor(U), (0.5, 1.5), (-1, 1)),
        ((-2) ** sympy.floor(U), (3.25, 3.75), (-8,)),
        ((U - 5) ** sympy.floor(U), (2, 2.5), (6.25, 9)),
    ],
)
def test_a_negative_base_is_not_lost_under_a_varying_whole_exponent(formula, states, values):
    low, high = enclose(formula, U, box(*states))
    assert -10 < low <= min(values) and max(values) <= high < 10
