"""Signs, extremes and arithmetic of intervals with exact or symbolic ends."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

from weakasym.ranges.extent import (
    Extent,
    Named,
    Undecided,
    hull,
    largest,
    rounded,
    sampled_extent,
    sign,
    smallest,
)

S, sqrt = sympy.S, sympy.sqrt
A, B = sympy.symbols("a b", positive=True)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (sqrt(2) + sqrt(3) - sqrt(5 + 2 * sqrt(6)), 0),
        # Ramanujan's constant misses this whole number by 7.5e-13.
        (sympy.exp(sympy.pi * sqrt(163)) - 262537412640768744, -1),
        (sympy.exp(-1000), 1),
        (A**2 - 2 * A * B + B**2, 1),
        (A / (A + B) - 1, -1),
        ((A + B) ** 2 - A**2 - 2 * A * B - B**2, 0),
    ],
)
def test_a_sign_is_found_beyond_the_floats(value, expected):
    assert sign(value) == expected


@pytest.mark.parametrize("value", [A - B, sympy.nan, sqrt(-2)])
def test_a_sign_that_is_not_known_is_not_guessed(value):
    with pytest.raises(Undecided):
        sign(value)


def test_extremes_keep_just_the_values_that_cannot_be_ordered():
    assert largest(sympy.pi, S(22) / 7, 3) == S(22) / 7
    assert set(largest(A, 0, B, A / 2).args) == {A, B}
    assert smallest(smallest(A, B), -A) == -A
    assert largest(smallest(A, B), A) == A


def test_arithmetic_on_extents_is_that_of_their_members():
    for ends in np.sort(np.random.default_rng(0).integers(-4, 5, (30, 2, 2))).tolist():
        first, second = (Extent(S(low), S(high)) for low, high in ends)
        a, b = (np.arange(low, high + 1) for low, high in ends)
        for extent, members in [
            (first * second, np.outer(a, b)),
            (first - second, np.subtract.outer(a, b)),
            (hull([first, second]), np.union1d(a, b)),
            (first & second, np.intersect1d(a, b)),
        ]:
            if members.size:
                assert (extent.low, extent.high) == (members.min(), members.max())
                assert extent.size == np.abs(members).max()


def test_a_result_is_as_trustworthy_as_its_weakest_part():
    exact, enclosed, sampled = (Extent(S(0), S(1), k) for k in ("exact", "enclosed", "sampled"))
    assert (exact * enclosed).kind == (enclosed & exact).kind == "enclosed"
    assert (exact - sampled).kind == hull([enclosed, sampled, exact]).kind == "sampled"
    assert hull([exact, Named.of("g")]).kind == "named"


def test_rounding_goes_the_safe_way():
    random = np.random.default_rng(0)
    for value in (random.normal(size=50) * 10.0 ** random.integers(-30, 30, 50)).tolist():
        down, up = (Fraction(str(rounded(value, 4, up))) for up in (False, True))
        assert down <= value <= up and up - down <= 1e-3 * abs(value)


def test_a_sampled_range_passes_over_undefined_values():
    assert sampled_extent(np.array([np.nan, 0.25, -np.inf, 2])) == Extent(S(1) / 4, 2, "sampled")
