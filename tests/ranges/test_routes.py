"""A range comes by the most trustworthy route that applies."""

import math

import pytest
import sympy
from scipy.special import j0

from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.python.opaque import Call, Opaque
from weakasym.formulas.symbols import U
from weakasym.ranges.enclosure import Unbounded
from weakasym.ranges.extent import Extent, Named
from weakasym.ranges.routes import Restriction, extent_of

M = sympy.Symbol("M", positive=True)


def extent(formula, low, high):
    return extent_of(Restriction("g", formula, sympy.S(low), sympy.S(high)))


@pytest.mark.parametrize(
    ("formula", "kind", "least", "most"),
    [
        (parse("u*(3 - u)"), "exact", 0, 2.25),
        (parse("u if u < 2 else 7"), "exact", 0, 7),
        (parse("u*exp(-u)"), "enclosed", 0, 1 / math.e),
        # Intervals cannot bound 0/0.
        (parse("sin(u - 0.3)/(u - 0.3)"), "sampled", math.sin(1.7) / 1.7, 1),
        (Call(Opaque(j0), 0, U), "sampled", j0(2), 1),
    ],
)
def test_numbers_get_a_range_that_is_exact_or_enclosed_or_sampled(formula, kind, least, most):
    found = extent(formula, 0, 2)
    assert found.kind == kind
    tolerance = {"exact": 0, "enclosed": 1e-9, "sampled": 1e-7}[kind]
    assert abs(float(found.low) - least) <= tolerance and abs(float(found.high) - most) <= tolerance


def test_symbols_get_a_formula_or_else_a_name():
    assert extent(U**2, -M, M) == Extent(0, M**2)
    assert extent(sympy.exp(U), 0, M) == Extent(1, sympy.exp(M))
    assert extent(sympy.sin(U), 0, M) == Named.of("g")


@pytest.mark.parametrize("text", ["1/(u - 0.3)", "exp(u)/(u - 0.3)^2"])
def test_a_pole_between_the_samples_is_not_left_to_them(text):
    with pytest.raises(Unbounded) as trouble:
        extent(parse(text), 0, 2)
    assert float(trouble.value.point) == pytest.approx(0.3)
