"""Enclosures of whole formulas, against dense samples and known extremes."""

import math

import numpy as np
import pytest
import sympy

from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Lower, Magnitude, Upper, Where, rational
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.symbols import U
from weakasym.ranges.enclosure import Enclosable, Unbounded, enclosed_extent, value_range
from weakasym.ranges.intervals import enclose, may_switch

OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: sympy.sin(3 * a) - b,
    lambda a, b: sympy.exp(-(a**2)) * b,
    lambda a, b: sympy.sqrt(Magnitude(a)) + sympy.atan(b),
    lambda a, b: sympy.floor(a + U) + b,
    lambda a, b: Where(a - U, b, a),
    Lower,
    Upper,
]


def random_formula(random, depth=3):
    if not depth:
        return sympy.Rational(random.integers(1, 20), 7) * U - sympy.Rational(random.integers(9), 7)
    operation = OPERATIONS[random.integers(len(OPERATIONS))]
    return operation(random_formula(random, depth - 1), random_formula(random, depth // 2))


@pytest.mark.parametrize("seed", range(25))
def test_both_enclosures_hold_every_sample_and_the_tight_one_is_tight(seed):
    random = np.random.default_rng(seed)
    function = Enclosable(random_formula(random), U)
    low = random.uniform(-2, 2, 300)
    box = low, low + 10 ** random.uniform(-6, 0, 300)
    samples = evaluate(function.formula, {U: np.linspace(*box, 101)})
    noise = 1e-13 * (1 + np.abs(samples))
    tight, _, monotone = function.tightly(box)
    for bottom, top in (function.plainly(box), tight):
        assert ((bottom - noise <= samples) & (samples <= top + noise)).all()
    steps = np.diff(samples, axis=0)
    assert ((steps > 0).all(axis=0) | (steps < 0).all(axis=0))[monotone].all()
    assert np.median((tight[1] - tight[0]) / (np.ptp(samples, axis=0) + noise[0])) < 1.1


@pytest.mark.parametrize(
    ("text", "states", "least", "most"),
    [
        ("u*exp(-u)", (0, 5), 0, 1 / math.e),
        ("sin(u) + cos(u)", (0, 7), -math.sqrt(2), math.sqrt(2)),
        ("u^u", (0.1, 1), math.exp(-1 / math.e), 1),
        ("1 + exp(-((u - 0.123456)/1e-7)^2)", (0, 1), 1, 2),
        ("1 - abs(sin(u) - 0.5)", (0, 1.5), 0.5, 1),
        ("sqrt(1 - u^2)", (-1, 1), 0, 1),
        ("mod(u, 1)", (0.5, 2.25), 0, 1),
        ("log(u) if u > 1 else 1 - u", (-1, 3), 0, 2),
        ("1/u if u > 0.3 else 0", (-1, 1), 0, 1 / 0.3),
        ("exp(u) if u < 1 else 0", (0, 1), 0, math.e),
        ("exp(u) if u > 0 else 5", (0, 1), 1, 5),
    ],
)
def test_known_extremes_are_enclosed_closely(text, states, least, most):
    low, high = value_range(parse(text), U, *states)
    assert low <= least + 1e-15 and most - 1e-15 <= high
    assert low > least - 1e-8 and high < most + 1e-8


def test_extremes_at_the_ends_are_exact_and_others_are_not():
    rising, turning = (
        enclosed_extent(Enclosable(sympy.sin(U), U), sympy.S.Zero, rational(end)) for end in (1, 2)
    )
    assert (rising.low, rising.high, rising.kind) == (0, sympy.sin(1), "exact")
    assert (turning.low, turning.kind) == (0, "enclosed") and 1 <= turning.high < 1 + 1e-8


@pytest.mark.parametrize(
    ("text", "pole"), [("exp(u)/(u - 0.3)", 0.3), ("tan(2*u)", math.pi / 4), ("log(u)", 0)]
)
def test_a_pole_is_located(text, pole):
    with pytest.raises(Unbounded) as trouble:
        value_range(parse(text), U, 0, 1)
    assert trouble.value.point == pytest.approx(pole, abs=1e-9)


def test_a_hint_bounds_a_formula_where_it_is_0_over_0():
    def mean_of_cosine(box):
        return enclose(sympy.cos(U), U, (np.minimum(box[0], 0), np.maximum(box[1], 0)))

    states = -sympy.S.One, sympy.S(2)
    with pytest.raises(Unbounded):
        enclosed_extent(Enclosable(sympy.sin(U) / U, U), *states)
    extent = enclosed_extent(Enclosable(sympy.sin(U) / U, U, mean_of_cosine), *states)
    assert extent.low == sympy.sin(2) / 2 and 1 <= extent.high < 1 + 1e-8


@pytest.mark.parametrize("text", ["abs(u - 1)", "min(u, 1)", "floor(u/2 + 0.5)", "u > 1"])
def test_only_the_interval_around_a_switch_may_switch(text):
    edges = np.array([0.1, 0.9, 1.1, 1.9])
    assert may_switch(parse(text), U, (edges[:-1], edges[1:])).tolist() == [False, True, False]
